"""What Chromium makes of our pages and our MP4s."""

import base64
import shutil
from fractions import Fraction

import numpy as np
import pytest

from roi_embedded import Encoder
from roi_embedded.battery.device_file import load_device, save_device
from roi_embedded.media.sinks.sink import AccessUnit
from tests.support.browser import chromium
from tests.support.card import open_file, units
from tests.support.cli import decoded_frames, encode, run, saved, stats_of, y4m
from tests.support.pictures import psnr, shown
from tests.support.video import real_frames

PLAY_TO_THE_END = """new Promise((done, fail) => {
    const video = document.querySelector('video');
    if (video.error) fail(video.error.message);
    video.onerror = () => fail(video.error.message);
    video.onended = () => {
        const context = new OffscreenCanvas(video.videoWidth, video.videoHeight).getContext('2d');
        context.drawImage(video, 0, 0);
        done([...context.getImageData(0, 0, video.videoWidth, video.videoHeight).data]);
    };
    video.play().catch(fail);
})"""


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("profile")) as browser:
        yield browser


def assert_plays(browser, video):
    """The last picture depends on every frame, so it is right only if all were decoded right."""
    browser.open(saved(video.with_suffix(".html"), f'<video muted src="{video.name}">'.encode()))
    pixels = np.array(browser.evaluate(PLAY_TO_THE_END), np.uint8).reshape(144, 176, 4)
    assert psnr(pixels[..., :3], shown(decoded_frames(video)[-1])) > 36


def held_still(frames):
    """A loaded machine may not show the very last frame, so several are the same."""
    return frames + frames[-1:] * 30


def test_it_plays_an_mp4_made_under_a_budget(browser, tmp_path):
    source = saved(tmp_path / "in.y4m", y4m(held_still(real_frames())))
    encode(source, tmp_path / "out.mp4", "--work", "300k", "--color-matrix", "bt601")
    assert_plays(browser, tmp_path / "out.mp4")


def test_it_plays_an_mp4_whose_tools_changed_even_if_it_was_never_closed(browser, tmp_path):
    encoder, used = Encoder(176, 144, color_matrix="bt601"), set()
    with open_file(tmp_path / "closed.mp4") as sink:
        for number, frame in enumerate(held_still(real_frames())):
            encoder.reconfigure(tools=("none", "all", "cabac", "deblock,transform8x8")[number % 4])
            if number == 10:
                encoder.reconfigure(fps=60)  # which changes the headers
            result = encoder.encode(frame)
            used.add(result.stats.tools)
            sink.write(AccessUnit.of(result, Fraction(number, 30)))
        shutil.copy(tmp_path / "closed.mp4", tmp_path / "killed.mp4")
    assert len(used) >= 4
    assert_plays(browser, tmp_path / "closed.mp4")
    assert_plays(browser, tmp_path / "killed.mp4")


FEED_MEDIA_SOURCE = """new Promise((done, fail) => {
    const video = document.createElement('video'), source = new MediaSource();
    video.muted = true;
    video.src = URL.createObjectURL(source);
    video.onerror = () => fail(video.error.message);
    video.onended = () => done(video.currentTime);
    source.onsourceopen = () => {
        const buffer = source.addSourceBuffer('video/mp4; codecs="avc1.64001e"');
        buffer.onupdateend = () => { source.endOfStream(); video.play().catch(fail); };
        buffer.appendBuffer(Uint8Array.from(atob('%s'), c => c.charCodeAt(0)));
    };
})"""


def test_its_media_source_takes_an_mp4_that_was_never_closed(browser, tmp_path):
    with open_file(tmp_path / "out.mp4") as sink:
        for unit in units(40):
            sink.write(unit)
        killed = base64.b64encode((tmp_path / "out.mp4").read_bytes()).decode()
    browser.open(saved(tmp_path / "page.html", b""))
    assert 40 / 30 - 0.4 <= browser.evaluate(FEED_MEDIA_SOURCE % killed) <= 40 / 30


def shown_cards(browser, page):
    """The titles of the cards that have something to see. The page must load cleanly, alone."""
    browser.open(page)
    titles = browser.evaluate(
        "[...document.querySelectorAll('section')]"
        ".filter(card => card.lastElementChild.getBoundingClientRect().height > 40)"
        ".map(card => card.querySelector('h2').textContent)"
    )
    assert browser.seen("Log.entryAdded") == browser.seen("Runtime.exceptionThrown") == []
    urls = {each["request"]["url"] for each in browser.seen("Network.requestWillBeSent")}
    assert {url for url in urls if not url.startswith("data:")} == {page.as_uri()}
    return titles


def test_it_shows_the_report_of_a_run_and_file_names_stay_text(browser, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = "<img src=x onerror=alert(1)> &amp; $\\caf\u00e9$"
    flags = ("--frame-time", "2ms", "--battery", "emulated:2200mAh", "--device", "pi-zero")
    records = ("--stats", f"{name}.jsonl", "--report", "direct.html")
    encode(saved(tmp_path / "in.y4m", y4m()), f"{name}.mp4", *flags, *records)
    assert run("report", f"{name}.jsonl", "-o", "later.html") == (0, "")
    bitrate = 8e-3 * sum(line["bytes"] for line in stats_of(f"{name}.jsonl"))

    for page, suffix in (("direct.html", ".mp4"), ("later.html", ".jsonl")):
        assert shown_cards(browser, tmp_path / page) == [
            "Time against budget", "Work by stage", "Bitrate", "Quality", "Tools", "Charge",
            "Where work and bits went",
        ]  # fmt: skip
        assert browser.evaluate("document.querySelector('h1').textContent") == name + suffix
        assert f"{bitrate:.0f} kbit/s" in browser.evaluate("document.body.innerText")


def test_it_shows_the_report_of_a_device_model(browser, tmp_path):
    model = load_device("pi-zero")
    save_device(model, tmp_path / "device.json")
    assert run("report", tmp_path / "device.json", "-o", tmp_path / "device.html") == (0, "")
    titles = shown_cards(browser, tmp_path / "device.html")
    assert "Tool sets by coding gain" in titles
    assert sum(title.startswith("C-R-D") for title in titles) == 2
    assert browser.evaluate("document.querySelectorAll('tr').length") == 1 + len(model.ladder)
