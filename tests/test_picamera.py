"""Our encoder under picamera2's real base class, requests and outputs. The camera is faked."""

import enum
import importlib
import os
import subprocess
import sys
import threading
from types import SimpleNamespace as Namespace
from unittest.mock import MagicMock

import pytest

from roi_embedded import SettingsError
from tests.support.cli import decoded_frames, saved, times_of
from tests.support.manual import blocks
from tests.support.pictures import colourful_frames, padded_rows, psnr, shown
from tests.support.video import decode_file

# picamera2's other requirements serve stills and previews, and libcamera is not on PyPI.
PACKAGES = ("picamera2==0.3.38", "videodev2")
ABSENT = "libcamera kms pidng pidng.camdefs pidng.core piexif prctl simplejpeg"
Encoding = enum.Enum("Encoding", "Rec601 Rec709")
Range = enum.Enum("Range", "Full Limited")
LAYOUTS = {
    "XBGR8888": ("rgb0", 4), "XRGB8888": ("bgr0", 4), "RGB888": ("bgr24", 3),
    "BGR888": ("rgb24", 3), "YUV420": ("yuv420p", 1), "YUYV": ("yuyv422", 2),
}  # fmt: skip


@pytest.fixture(scope="module")
def picamera2(tmp_path_factory):
    folder = tmp_path_factory.mktemp("picamera2")
    pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-compile", "--target", folder]
    installed = subprocess.run([*pip, *PACKAGES], capture_output=True, text=True)
    if installed.returncode:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(installed.stderr)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        for name in ABSENT.split():
            patch.setitem(sys.modules, name, MagicMock())
        spaces = dict.fromkeys(("Sycc", "Smpte170m", "Rec709", "Raw"), object)
        sys.modules["libcamera"].ColorSpace = type("ColorSpace", (MagicMock,), spaces)
        sys.modules["libcamera"].Transform = type("Transform", (MagicMock,), {})
        yield importlib.import_module("picamera2")


@pytest.fixture
def ours(picamera2):
    return importlib.import_module("roi_embedded.picamera").H264Encoder


class Camera:
    """What `Picamera2.start_encoder` and `CompletedRequest` read of a camera."""

    def __init__(self, picamera2, folder, layout="XBGR8888", **colours):
        self._picamera2, self._folder = picamera2, folder
        pixel_format, pixel_bytes = LAYOUTS[layout]
        stride = 192 * pixel_bytes
        frames = colourful_frames(10, pixel_format=pixel_format, **colours)
        self._buffers = [padded_rows(f, 176 * pixel_bytes, stride) + bytes(100) for f in frames]
        space = Namespace(
            ycbcrEncoding=Encoding.Rec709 if colours else Encoding.Rec601,
            range=Range.Full if colours else Range.Limited,
        )
        main = {"size": (176, 144), "format": layout, "stride": stride}
        self.camera_config = {"main": main, "colour_space": space}
        self.camera_configuration = lambda: self.camera_config
        self.camera_ctrl_info = {"FrameDurationLimits": (None, Namespace(min=33333))}
        self.encode_stream_name, self.stream_map = "main", {"main": "stream"}
        self.lock = self.request_lock = threading.Lock()
        self.allocator = picamera2.allocators.Allocator()
        self.stop_count = self.configure_count = self._count = 0
        self._encoders = set()

    def start(self, encoder, output, **options):
        self._picamera2.Picamera2.start_encoder(self, encoder, output, **options)

    def capture(self, count=10, period_ns=33_333_000):
        for _ in range(count):
            data = self._buffers[self._count % 10]
            with saved(self._folder / "buffer", data).open("r+b") as file:
                buffer = Namespace(
                    planes=[Namespace(fd=file.fileno())],
                    metadata=Namespace(planes=[Namespace(bytes_used=len(data))]),
                )
                stamp = {sys.modules["libcamera"].controls.SensorTimestamp: self._count * period_ns}
                request = Namespace(buffers={"stream": buffer}, metadata=stamp)
                for encoder in self._encoders:
                    encoder.encode("main", self._picamera2.CompletedRequest(request, self))
            self._count += 1

    def stop(self):
        self._picamera2.Picamera2.stop_encoder(self)


def record(camera, encoder, output, *capture, **options):
    camera.start(encoder, output, **options)
    camera.capture(*capture)
    camera.stop()


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_format_with_padded_rows_gives_the_right_picture(picamera2, ours, tmp_path, layout):
    path = tmp_path / "out.h264"
    record(Camera(picamera2, tmp_path, layout), ours(qp=6, cpu=None, tools="none"), str(path))
    for picture, right in zip(decoded_frames(path), colourful_frames(10), strict=True):
        assert psnr(shown(picture), shown(right)) > 36


def test_an_mp4_has_the_cameras_timing_and_colour_space(picamera2, ours, tmp_path):
    colours = {"dst_colorspace": "ITU709", "dst_color_range": "JPEG"}
    camera, path = Camera(picamera2, tmp_path, "YUV420", **colours), tmp_path / "out.mp4"
    record(camera, ours(qp=6, cpu=None), picamera2.outputs.PyavOutput(str(path)), 10, 50_000_000)
    assert times_of(path) == pytest.approx([n / 20 for n in range(10)], abs=0.001)
    picture = decoded_frames(path)[-1]
    assert (picture.colorspace, picture.color_range) == (1, 2)
    assert psnr(picture, colourful_frames(10, **colours)[-1]) > 46


def test_a_circular_buffer_starts_at_a_key_frame(picamera2, ours, tmp_path):
    camera, output = Camera(picamera2, tmp_path), picamera2.outputs.CircularOutput(buffersize=8)
    camera.start(ours(iperiod=5, qp=6, cpu=None, tools="none"), output)
    camera.capture(20)
    output.fileoutput = str(tmp_path / "event.h264")
    output.start()
    camera.capture(5)
    camera.stop()
    pictures = decoded_frames(tmp_path / "event.h264")
    assert len(pictures) == 10
    assert psnr(shown(pictures[0]), shown(colourful_frames(10)[5])) > 36


def test_budgets_regions_and_key_frames_reach_the_encoder(picamera2, ours, tmp_path):
    camera, encoder = Camera(picamera2, tmp_path), ours(200_000, work=400_000, roi="16,16,64,64")
    camera.start(encoder, str(tmp_path / "out.h264"))
    camera.capture(3)
    assert (encoder.stats.type, encoder.stats.work_budget) == ("P", 400_000)
    assert encoder.stats.regions[0].width == 64
    encoder.force_key_frame()
    encoder.reconfigure(frame_time=0.004)
    camera.capture(1)
    assert (encoder.stats.type, encoder.stats.budget_ms) == ("I", 4)
    camera.stop()


def test_the_cpu_share_follows_the_real_frame_rate(picamera2, ours, tmp_path):
    encoder = ours(tools="none")
    record(Camera(picamera2, tmp_path), encoder, str(tmp_path / "out.h264"), 15, 200_000_000)
    assert encoder.stats.budget_ms == pytest.approx(0.7 * 200)


def test_a_higher_quality_spends_more_bits_and_an_encoder_can_restart(picamera2, ours, tmp_path):
    encoder, sizes = ours(work=300_000), []
    for quality in (picamera2.encoders.Quality.LOW, picamera2.encoders.Quality.VERY_HIGH):
        path = tmp_path / f"{quality.name}.h264"
        record(Camera(picamera2, tmp_path), encoder, str(path), quality=quality)
        assert len(decode_file(path)) == 10
        sizes.append(path.stat().st_size)
    assert sizes[1] > 2 * sizes[0]


def test_an_empty_battery_is_signalled_and_the_recording_is_whole(picamera2, ours, tmp_path):
    encoder = ours(battery="emulated:0.4mAh", device="pi-zero", tools="none")
    record(Camera(picamera2, tmp_path), encoder, str(tmp_path / "out.h264"), 600)
    assert encoder.battery_empty.is_set()
    assert len(decode_file(tmp_path / "out.h264")) == encoder.stats.frame + 1


def test_a_wrong_keyword_fails_at_the_start_and_spoils_nothing(picamera2, ours, tmp_path):
    path, encoder = saved(tmp_path / "out.mp4", b"precious"), ours(cpus=0.3)
    with pytest.raises(SettingsError, match="cpus"):
        Camera(picamera2, tmp_path).start(encoder, picamera2.outputs.PyavOutput(str(path)))
    assert (encoder.running, path.read_bytes()) == (False, b"precious")


def test_the_manuals_script_records(picamera2, tmp_path, monkeypatch):
    camera = Camera(picamera2, tmp_path, "YUV420")
    camera.create_video_configuration = camera.configure = lambda configuration: None
    camera.start_recording, camera.stop_recording = camera.start, camera.stop
    monkeypatch.setattr(
        picamera2, "Picamera2", MagicMock(wraps=picamera2.Picamera2, return_value=camera)
    )
    monkeypatch.setattr("time.sleep", lambda seconds: camera.capture())
    monkeypatch.chdir(tmp_path)
    (script,) = blocks("docs/cameras.md", "python")
    exec(script, {})
    assert len(decode_file("garden.mp4")) == 10
