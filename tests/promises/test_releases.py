"""The two promises: programs written for a release work, and what it stored still opens.

All in release_1/ comes from 1.0.0, commit 073e0c6, and all in release_2/ from 1.1.0. Neither ever
changes. Their recordings and logs are opened in tests/host/recordings, and their Bluetooth frames
are read by tests/firmware/links/ble/test_virtual_link.py.
"""

import json
from binascii import crc32
from pathlib import Path

import numpy as np
import pytest

from microbeat.settings import parse, validate
from microbeat_host._device.boards import load_board
from microbeat_host._device.build import build
from microbeat_host._synth import synthesize
from tests.host.device.flash.conftest import board, flash_to  # noqa: F401
from tests.promises import surface
from tests.support.host_board import read_tree, write_tree
from tests.support.stand_in import for_host, run_program

RELEASE = Path(__file__).with_name("release_1")
RELEASES = sorted(Path(__file__).parent.glob("release_*"))
MAIN = (RELEASE / "main.py").read_bytes()
USERS_SETTINGS = (RELEASE / "settings.json").read_bytes()  # every key, and most of them changed
BOARDS = json.loads((RELEASE / "boards.json").read_text())  # the settings that each one gave


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    return surface.make_record(tmp_path_factory.mktemp("record"))


@pytest.mark.parametrize("topic", surface.TOPICS)
def test_all_that_a_program_could_see_is_still_there(topic, record):
    texts = [(release / "surface.txt").read_text() for release in RELEASES]
    facts = (line.split(": ", 1) for text in texts for line in text.splitlines())
    promised = {fact for name, fact in facts if name == topic.__name__}
    assert promised
    assert sorted(promised - set(topic(record))) == []


def part_of(whole, like):
    """What `whole` has under the keys of `like`, since later releases may add others."""
    if isinstance(like, dict):
        return {key: part_of(whole[key], inner) for key, inner in like.items()}
    return whole


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_settings_keep_their_values_and_their_defaults(release):
    text = (release / "settings.json").read_bytes()
    stored = json.loads(text)
    assert part_of(validate(parse(text), "RP2040"), stored) == stored
    assert part_of(validate({"version": 1}, "RP2040"), BOARDS["pico"]) == BOARDS["pico"]


@pytest.mark.parametrize("name", BOARDS)
def test_a_board_gives_the_same_settings(name):
    loaded = load_board(str(RELEASE / name) if name.endswith(".toml") else name)
    assert part_of(loaded.settings_with({}), BOARDS[name]) == BOARDS[name]


@pytest.mark.micropython
def test_its_main_py_runs_todays_firmware_on_its_settings(tmp_path):
    build(for_host("esp32"), tmp_path)
    stored = BOARDS["esp32"] | {"links": ["uart"], "name": "mine"}
    (tmp_path / "settings.json").write_text(json.dumps(stored))
    counts = np.rint(32768 + 16000 * synthesize(10, bpm=75, fs=1000).signal_mv).astype(int)
    sent = run_program(MAIN.decode(), tmp_path, end_s=8, analog={"34": counts.tolist()})
    lines = [line.decode() for line in sent]
    assert {"mb1 status has board", "mb1 status has restart"} < set(surface.line_fields(lines))
    assert 'name:"mine"' in lines[0]
    assert " bpm:75 " in [line for line in lines if " rate t:" in line][-1]


def as_it_left_them(settings):
    """The files of a Pico W after that release's `flash`, with its modules' names only."""
    files = dict.fromkeys((RELEASE / "modules.txt").read_text().split(), b"M\x06 old")
    files |= {"main.py": MAIN, "settings.json": settings}
    digests = {name: f"{len(content)}:{crc32(content):08x}" for name, content in files.items()}
    record = {"version": 1, "board_settings": BOARDS["pico-w"], "files": digests}
    return files | {"microbeat/build.json": json.dumps(record).encode()}


@pytest.mark.micropython
def test_a_flash_over_it_keeps_the_settings_and_leaves_nothing_stale(flash_to, tmp_path):  # noqa: F811
    pico_w = {"radio": True, "_machine": "Raspberry Pi Pico W with RP2040"}
    used = write_tree(tmp_path / "used", as_it_left_them(USERS_SETTINGS) | {"notes.txt": b"mine"})
    empty = write_tree(tmp_path / "empty", {})
    flash_to(used, **pico_w)
    flash_to(empty, **pico_w)
    upgraded, fresh = read_tree(used), read_tree(empty)
    assert upgraded.pop("notes.txt") == b"mine"
    assert upgraded.keys() == fresh.keys()
    differing = {name for name in fresh if upgraded[name] != fresh[name]}
    assert differing == {"settings.json", "microbeat/build.json"}
    stored = json.loads(USERS_SETTINGS)
    assert part_of(json.loads(upgraded["settings.json"]), stored) == stored


@pytest.mark.usefixtures("flash_to")  # for its cache of compiled modules
@pytest.mark.micropython
def test_a_build_over_its_build_leaves_nothing_stale(tmp_path):
    used = write_tree(tmp_path / "used", as_it_left_them(json.dumps(BOARDS["pico-w"]).encode()))
    for folder in (used, tmp_path / "empty"):
        build(load_board("pico-w"), folder)
    assert read_tree(used) == read_tree(tmp_path / "empty")
