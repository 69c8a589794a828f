/* Encodes raw I420 with the system's x264 or OpenH264. For each frame it prints the bytes, and
 * the CPU seconds of the encoding call alone.
 *
 * usage: peer PRESET WIDTH HEIGHT FPS RATE IN.yuv OUT.264
 * RATE is a QP for x264, which writes one key frame. For OpenH264 it is bits a second, with a key
 * frame every two seconds.
 */
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#ifdef OPENH264 /* the two headers clash, so this is built once for each */
#include <wels/codec_api.h>
#else
#include <x264.h>
#endif

static int width, height, fps, rate;
static FILE *output;

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

static void require(bool condition, const char *what) {
    if (!condition) {
        fprintf(stderr, "peer: cannot %s\n", what);
        exit(1);
    }
}

#ifndef OPENH264
static void encode(const char *preset, uint8_t *frames, int count) {
    x264_param_t settings;
    require(x264_param_default_preset(&settings, preset, "psnr,zerolatency") == 0, "use preset");
    settings.i_width = width;
    settings.i_height = height;
    settings.i_fps_num = fps;
    settings.i_threads = 1;
    settings.i_keyint_max = X264_KEYINT_MAX_INFINITE;
    settings.i_log_level = X264_LOG_ERROR;
    settings.rc.i_rc_method = X264_RC_CQP;
    settings.rc.i_qp_constant = rate;
    x264_t *encoder = x264_encoder_open(&settings);
    require(encoder, "open x264");

    for (int index = 0; index < count; index++, frames += width * height * 3 / 2) {
        x264_picture_t in, out;
        x264_nal_t *units;
        int unit_count;
        x264_picture_init(&in);
        in.i_pts = index;
        in.img = (x264_image_t){
            X264_CSP_I420, 3, {width, width / 2, width / 2},
            {frames, frames + width * height, frames + width * height * 5 / 4}};
        double started = now();
        int size = x264_encoder_encode(encoder, &units, &unit_count, &in, &out);
        printf("%d %.9f\n", size, now() - started);
        require(size > 0, "encode");
        for (int unit = 0; unit < unit_count; unit++)
            fwrite(units[unit].p_payload, 1, units[unit].i_payload, output);
    }
}
#else
static void encode(const char *preset, uint8_t *frames, int count) {
    (void)preset;
    ISVCEncoder *encoder;
    SEncParamExt settings;
    require(WelsCreateSVCEncoder(&encoder) == 0, "open OpenH264");
    (*encoder)->GetDefaultParams(encoder, &settings);
    SSpatialLayerConfig *layer = &settings.sSpatialLayers[0];
    settings.iPicWidth = layer->iVideoWidth = width;
    settings.iPicHeight = layer->iVideoHeight = height;
    settings.fMaxFrameRate = layer->fFrameRate = fps;
    settings.iRCMode = RC_BITRATE_MODE;
    settings.iTargetBitrate = layer->iSpatialBitrate = rate;
    settings.uiIntraPeriod = 2 * fps;
    settings.bEnableSceneChangeDetect = false;
    settings.iEntropyCodingModeFlag = 1;
    settings.iMultipleThreadIdc = 1;
    settings.bEnableFrameSkip = settings.bEnableAdaptiveQuant = false;
    layer->uiProfileIdc = PRO_MAIN;
    require((*encoder)->InitializeExt(encoder, &settings) == 0, "set up OpenH264");

    for (int index = 0; index < count; index++, frames += width * height * 3 / 2) {
        SSourcePicture in = {
            videoFormatI420, {width, width / 2, width / 2},
            {frames, frames + width * height, frames + width * height * 5 / 4},
            width, height, 1000LL * index / fps};
        SFrameBSInfo out;
        double started = now();
        require((*encoder)->EncodeFrame(encoder, &in, &out) == 0, "encode");
        printf("%d %.9f\n", out.iFrameSizeInBytes, now() - started);
        fwrite(out.sLayerInfo[0].pBsBuf, 1, out.iFrameSizeInBytes, output);
    }
}
#endif

int main(int argc, char **argv) {
    require(argc == 8, "understand the arguments");
    width = atoi(argv[2]), height = atoi(argv[3]), fps = atoi(argv[4]), rate = atoi(argv[5]);
    FILE *input = fopen(argv[6], "rb");
    output = fopen(argv[7], "wb");
    require(input && output && fseek(input, 0, SEEK_END) == 0, "open the files");
    size_t size = ftell(input);
    uint8_t *frames = malloc(size);
    rewind(input);
    require(frames && fread(frames, 1, size, input) == size, "read the frames");

    encode(argv[1], frames, size / (width * height * 3 / 2));
    return fclose(output) != 0;
}
