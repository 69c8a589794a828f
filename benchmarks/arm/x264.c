/* Encodes raw I420 with x264, and makes each call a span of cross/probe/plugin.c.
 *
 * usage: x264 IN.yuv OUT WIDTH HEIGHT PRESET [OPTION VALUE]...
 *
 * OUT gets each frame after its length, a 32-bit word. The memory map goes to OUT too, last.
 */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
#include <x264.h>

#include "spans.h"

static void require(int condition, const char *what) {
    if (condition) return;
    fprintf(stderr, "x264: cannot %s\n", what);
    exit(1);
}

static void write_record(FILE *output, const void *bytes, uint32_t length) {
    fwrite(&length, sizeof length, 1, output);
    fwrite(bytes, 1, length, output);
}

static x264_t *open_encoder(int width, int height, const char *preset, char **options) {
    x264_param_t settings;
    require(x264_param_default_preset(&settings, preset, "psnr,zerolatency") == 0, "use preset");
    settings.i_width = width, settings.i_height = height;
    settings.i_threads = 1, settings.i_log_level = X264_LOG_ERROR;
    for (; *options; options += 2)
        require(x264_param_parse(&settings, options[0], options[1]) == 0, "use an option");
    return x264_encoder_open(&settings);
}

int main(int argc, char **argv) {
    require(argc >= 6 && argc % 2 == 0, "understand the arguments");
    FILE *input = fopen(argv[1], "rb"), *output = fopen(argv[2], "wb");
    FILE *map = fopen("/proc/self/maps", "r");
    require(input && output && map, "open the files");
    int width = atoi(argv[3]), height = atoi(argv[4]);
    x264_t *encoder = open_encoder(width, height, argv[5], argv + 6);
    x264_picture_t in, out;
    require(encoder && x264_picture_alloc(&in, X264_CSP_I420, width, height) == 0, "start");

    for (; fread(in.img.plane[0], width * height * 3 / 2, 1, input); in.i_pts++) {
        x264_nal_t *units;
        int count;
        isatty(START);
        int length = x264_encoder_encode(encoder, &units, &count, &in, &out);
        isatty(STOP);
        require(length > 0, "encode");
        write_record(output, units->p_payload, length);
    }
    static char lines[1 << 16];
    write_record(output, lines, fread(lines, 1, sizeof lines, map));
    return fclose(output) != 0;
}
