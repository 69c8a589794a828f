/* A 176x144 V4L2 camera at 10 frames a second, built on the kernel's own header.
 *
 * It sends the file CAMERA_FRAME again and again, as CAMERA_FORMAT with CAMERA_STRIDE, and spoils
 * its third frame. With CAMERA_ERRNO it refuses to be set up. With CAMERA_FAULT, its fifth frame
 * fails with that errno until streaming stops, as videobuf2's queue does, and CAMERA_AWAY calls to
 * set it up fail too. With CAMERA_STEP its clock then jumps. With CAMERA_DRIVER it is a CSI receiver,
 * whose pipeline fails to start. With CAMERA_OBEYS it gives the frame rate that it is asked for. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <linux/videodev2.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/types.h>
#include <unistd.h>

enum { BUFFERS = 3, BUFFER_BYTES = 1 << 17, SPOILT_FRAME = 2, FAULTY_FRAME = 4 };

static int camera = -1;
static unsigned sequence, fps = 10;
static int fault, faulted, away;
static char *buffers[BUFFERS], queued[BUFFERS];

static int fail(int number) {
    errno = number;
    return -1;
}

static int setting(const char *name) {
    return getenv(name) ? atoi(getenv(name)) : 0;
}

static __u32 code(void) {
    const char *name = getenv("CAMERA_FORMAT");
    return v4l2_fourcc(name[0], name[1], name[2], name[3]);
}

static int describe(struct v4l2_format *format) {
    format->fmt.pix = (struct v4l2_pix_format){
        .width = 176, .height = 144, .pixelformat = code(), .field = V4L2_FIELD_NONE,
        .bytesperline = atoi(getenv("CAMERA_STRIDE")), .sizeimage = BUFFER_BYTES,
        .colorspace = V4L2_COLORSPACE_SRGB, .ycbcr_enc = V4L2_YCBCR_ENC_709,
    };
    if (away && away--) return fail(ENODEV);
    return setting("CAMERA_ERRNO") ? fail(setting("CAMERA_ERRNO")) : 0;
}

static int capture(struct v4l2_buffer *buffer) {
    unsigned index = sequence % BUFFERS;
    if (sequence == FAULTY_FRAME && !faulted++)
        fault = setting("CAMERA_FAULT"), away = setting("CAMERA_AWAY");
    if (fault) return fail(fault);
    if (!queued[index]) return fail(EINVAL);
    queued[index] = 0;
    usleep(20000);
    FILE *frame = fopen(getenv("CAMERA_FRAME"), "rb");
    buffer->index = index;
    buffer->bytesused = fread(buffers[index], 1, BUFFER_BYTES, frame);
    buffer->flags = sequence == SPOILT_FRAME ? V4L2_BUF_FLAG_ERROR : 0;
    buffer->timestamp = (struct timeval){500 + sequence / fps, sequence % fps * 1000000 / fps};
    if (faulted) buffer->timestamp.tv_sec += setting("CAMERA_STEP");
    buffer->sequence = sequence++;
    return fclose(frame);
}

static int stop(void) {
    memset(queued, 0, sizeof queued);
    return fault = 0;
}

int ioctl(int descriptor, unsigned long request, void *argument) {
    int (*real)(int, unsigned long, void *) = dlsym(RTLD_NEXT, "ioctl");
    if (_IOC_TYPE(request) != 'V') return real(descriptor, request, argument);
    camera = descriptor;
    struct v4l2_buffer *buffer = argument;
    struct v4l2_fmtdesc *offer = argument;
    struct v4l2_capability *about = argument;
    struct v4l2_fract *period = &((struct v4l2_streamparm *)argument)->parm.capture.timeperframe;
    switch ((unsigned)request) {
    case VIDIOC_QUERYCAP:
        *about = (struct v4l2_capability){.capabilities = V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_STREAMING};
        if (getenv("CAMERA_DRIVER")) {
            strcpy((char *)about->driver, getenv("CAMERA_DRIVER"));
            about->device_caps = V4L2_CAP_IO_MC;
        }
        return 0;
    case VIDIOC_ENUM_FMT:
        offer->pixelformat = code();
        return offer->index ? fail(EINVAL) : 0;
    case VIDIOC_G_FMT:
    case VIDIOC_S_FMT:
        return describe(argument);
    case VIDIOC_S_PARM:
        if (setting("CAMERA_OBEYS")) fps = period->denominator / period->numerator;
        /* fall through */
    case VIDIOC_G_PARM:
        *period = (struct v4l2_fract){1, fps};
        return 0;
    case VIDIOC_REQBUFS:
        ((struct v4l2_requestbuffers *)argument)->count = BUFFERS;
        return stop();
    case VIDIOC_QUERYBUF:
        buffer->length = BUFFER_BYTES;
        buffer->m.offset = buffer->index * BUFFER_BYTES;
        return 0;
    case VIDIOC_QBUF:
        return queued[buffer->index]++ ? fail(EINVAL) : 0;
    case VIDIOC_DQBUF:
        return capture(buffer);
    case VIDIOC_STREAMON:
        return getenv("CAMERA_DRIVER") ? fail(EINVAL) : 0;
    case VIDIOC_STREAMOFF:
        return stop();
    default:
        return fail(ENOTTY);
    }
}

void *mmap64(void *at, size_t length, int access, int flags, int descriptor, off64_t offset) {
    void *(*real)(void *, size_t, int, int, int, off64_t) = dlsym(RTLD_NEXT, "mmap64");
    if (descriptor < 0 || descriptor != camera)
        return real(at, length, access, flags, descriptor, offset);
    return buffers[offset / BUFFER_BYTES] = real(at, length, access, flags, descriptor, 0);
}
