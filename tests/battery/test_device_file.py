import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from roi_embedded import Encoder
from roi_embedded.battery.device_file import (
    MAX_BYTES,
    device_from_json,
    device_text,
    device_to_json,
    load_device,
    save_device,
)
from roi_embedded.errors import InputError, SettingsError
from roi_embedded.power.boards import BOARDS
from tests.support.battery import DEVICE, SimulatedEncoder, record
from tests.support.video import real_frames

TEXT = device_text(device_from_json(device_to_json(DEVICE), "stand-in"))


@pytest.fixture
def file(tmp_path):
    return tmp_path / "garden.json"


def test_a_saved_model_loads_again(file):
    save_device(load_device("pi-zero"), file)
    assert device_text(load_device(str(file))) == device_text(load_device("pi-zero"))
    assert [path.name for path in file.parent.iterdir()] == [file.name]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_an_editor_may_save_it_again(file, encoding):
    file.write_text(TEXT, encoding, newline="\r\n")
    assert device_text(load_device(file)) == TEXT


@pytest.mark.parametrize("board", BOARDS)
def test_a_board_has_labelled_figures_and_its_own_speed(board):
    model, reference = load_device(board), load_device(None)
    assert model.power.source.startswith(("published", "assumed"))
    ours, theirs = (each.predict(176, 144, 15, 100e3) for each in (model, reference))
    assert ours.psnr == theirs.psnr
    assert ours.seconds / ours.work == pytest.approx(model.seconds_per_work, rel=0.5)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "damaged: it is not JSON"),
        (TEXT[:500], "damaged: it is not JSON"),
        ("[" * 100_000, "damaged: it is not JSON"),
        ("[]", "not a device file"),
        ('{"frame": 0}', "not a device file"),
        (" " * (MAX_BYTES + 1), "not a device file"),
        (TEXT.replace('"version": 1', '"version": 2'), "version 2, newer"),
        (TEXT.replace('"version": 1', '"version": "1"'), "no version"),
        (TEXT.replace('"ladder"', '"stairs"'), "ladder is missing"),
        (TEXT.replace('"idle_watts": 0.3', '"idle_watts": -1'), "power.idle_watts cannot be -1"),
        (TEXT.replace('"core_watts": 1.0', '"core_watts": NaN'), "core_watts cannot be NaN"),
        (TEXT.replace('"seconds": 4e-05', '"seconds": 4'), "ladder is empty or out of order"),
    ],
    ids=range(12),
)
def test_a_damaged_or_newer_file_is_refused_by_name(file, content, cause):
    file.write_text(content)
    with pytest.raises(InputError, match=rf"garden\.json.*{cause}"):
        load_device(file)


def test_an_unknown_device_lists_the_boards(tmp_path):
    with pytest.raises(SettingsError, match=r"'pi-9'.*pi-zero"):
        load_device("pi-9")
    with pytest.raises(InputError, match="cannot read"):
        load_device(tmp_path)


def places(value):
    keys = value if isinstance(value, dict) else range(len(value))
    for key in keys:
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.data(), st.sampled_from([None, "", [], {}, True, 0, -1, 1e-14, 1e11, 1e300, 10**400]))
def test_any_one_wrong_value_is_refused_or_harmless(data, wrong):
    document = json.loads(TEXT)
    every = list(places(document))
    parent, key = every[data.draw(st.integers(0, len(every) - 1))]
    parent[key] = wrong
    try:
        model = device_from_json(document, "garden.json")
    except InputError as error:
        assert "garden.json" in str(error)
    else:
        encoder = SimulatedEncoder(battery=lambda: 0.5, runtime=60, device=model)
        assert record(encoder.encode, 10).frames


def saved_as(tmp_path, name, encoding):
    document = device_to_json(load_device("pi-zero")) | {"name": name}
    path = tmp_path / "device.json"
    path.write_bytes(json.dumps(document, indent=1, ensure_ascii=False).encode(encoding))
    return path


@pytest.mark.parametrize(("name", "encoding"), [("Küche", "cp1252"), ("Кухня", "cp1251")])
def test_a_legacy_code_page_is_read_and_named(tmp_path, name, encoding):
    with pytest.warns(UserWarning, match="line 4 is not UTF-8.*Windows-1252"):
        model = load_device(saved_as(tmp_path, name, encoding))
    assert model.rates == load_device("pi-zero").rates
    assert (model.name == name) == (encoding == "cp1252")


def test_a_code_page_that_breaks_the_json_is_named(tmp_path):
    with pytest.raises(InputError, match="line 4 is not UTF-8: save it as UTF-8"):
        load_device(saved_as(tmp_path, "ソ", "shift_jis"))  # its second byte is a backslash


def test_a_file_of_release_1_opens_whole_and_governs():
    path = Path(__file__).with_name("device_of_release_1.json")
    assert device_to_json(load_device(path)) == json.loads(path.read_text())
    encoder = Encoder(176, 144, battery="emulated:2200mAh", runtime=3600, device=path)
    assert all(encoder.encode(frame).stats.work_budget for frame in real_frames(count=5))
