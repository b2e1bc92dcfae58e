"""Whole flashes, onto the host's MicroPython."""

import inspect
import json

import pytest

from microbeat.settings import DETECTORS
from microbeat_host._device import build as _build
from microbeat_host._device import compiler
from microbeat_host._device.boards import load_board
from microbeat_host._device.flash import agent
from microbeat_host._device.flash.device import identify
from microbeat_host._device.flash.selftest import known_signal
from microbeat_host._device.flash.session import Session
from microbeat_host._errors import UserError
from microbeat_host._paths import BOARDS, MAIN
from tests.support.host_board import read_tree, write_tree

pytestmark = pytest.mark.micropython


@pytest.fixture
def root(tmp_path):
    return write_tree(tmp_path / "board", {})


def settings(root):
    return json.loads((root / "settings.json").read_text())


def test_an_empty_board_gets_the_build_passes_the_self_test_and_restarts(flash_to, root, board):
    passed = flash_to(root)
    assert passed.beats >= 11 and passed.worst_block_ms > 0
    assert board.restarted
    _build.build(load_board("pico"), root.with_name("build"))
    assert read_tree(root) == read_tree(root.with_name("build"))


def test_a_second_flash_copies_only_what_differs(flash_to, root):
    flash_to(root)
    before = read_tree(root)
    (root / "microbeat/pipeline.mpy").write_bytes(b"damaged")
    flash_to(root)
    assert flash_to.told[-1] == "files copied: 1"
    assert read_tree(root) == before


@pytest.mark.parametrize(
    ("machine", "mpy", "name"),
    [
        ("Raspberry Pi Pico W with RP2040", 0x1306, "pico-w"),
        ("Raspberry Pi Pico 2 W with RP2350", 0x1F06, "pico2-w"),
        ("Generic ESP32 module with SpiRAM with ESP32", 0x2B06, "esp32"),
        ("Generic ESP32 module with ESP32-UNICORE", 0x2B06, "esp32"),
        ("Generic ESP32S3 module with ESP32S3", 0x2B06, "esp32-s3"),
        ("ESP32C3 module with ESP32-C3", 0x12F06, "esp32-c3"),
    ],
)
def test_the_board_is_detected(flash_to, root, machine, mpy, name):
    flash_to(root, radio=True, _machine=machine, _mpy=mpy)
    assert settings(root)["board"] == name


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ({"version": [1, 24, 1]}, "micropython 1.24.1: install MicroPython 1.25 or later"),
        ({"name": "pico2-w"}, "is for the rp2350 .* another --board"),
        ({"name": "esp32", "_machine": "A with ESP32-S3", "_mpy": 0x2B06}, "another --board"),
        ({"_machine": "Pico2 with RP2350-RISCV", "_mpy": 0x2F06, "radio": True}, "rv32imc"),
        ({"_machine": "ESP32C6 module with ESP32C6", "radio": True}, "no built-in board"),
        ({"_mpy": 0x1307}, "update microbeat"),
        ({"_mpy": 0x306}, "cannot run machine code"),
        ({"changes": {"pins.ecg": 5}}, "pins.ecg is 5"),
        ({"name": "pico-w", "changes": {"links": ["ble"]}}, "this board has no Bluetooth"),
    ],
)
def test_a_flash_that_is_refused_changes_nothing(flash_to, root, board, arguments, advice):
    tree = {"main.py": b"print('mine')", "settings.json": b'{"version": 1}'}
    with pytest.raises(UserError, match=advice):
        flash_to(write_tree(root, tree), **arguments)
    assert read_tree(root) == tree and board.restarted


def test_circuitpython_is_told_from_micropython(board, root):
    with pytest.raises(UserError, match=r"circuitpython 9\.2\.0: install MicroPython"):
        identify(Session(board.boot(root, name="circuitpython", version=[9, 2, 0])))


def test_the_users_settings_are_kept_under_those_given(flash_to, root):
    flash_to(root, changes={"analysis": ["hrv"]})
    edits = {"name": "strap", "baud": 9600, "pins": {"ecg": 27, "tx": 0}}
    (root / "settings.json").write_text(json.dumps(settings(root) | edits))
    flash_to(root, changes={"baud": 57600, "pins.led": 3})
    kept = settings(root)
    assert (kept["analysis"], kept["name"], kept["baud"]) == (["hrv"], "strap", 57600)
    assert kept["pins"] == dict.fromkeys(kept["pins"]) | {"ecg": 27, "led": 3, "tx": 0}


def test_a_change_to_the_board_file_takes_effect_beside_the_users(flash_to, root, tmp_path):
    own = tmp_path / "pico.toml"
    own.write_text((BOARDS / "pico.toml").read_text())
    flash_to(root, own, {"pins.led": 3})
    own.write_text(own.read_text().replace("ecg = 26", "ecg = 28"))
    flash_to(root, own)
    assert (settings(root)["pins"]["ecg"], settings(root)["pins"]["led"]) == (28, 3)
    with pytest.raises(UserError, match=r"flashed as pico\.toml: pass that file"):
        flash_to(root)


def test_a_setting_that_clashes_with_a_kept_one_is_refused(flash_to, root):
    flash_to(root, changes={"pins.led": 3})
    before = read_tree(root)
    with pytest.raises(UserError, match=r"pins\.lo_plus is 3"):
        flash_to(root, changes={"pins.lo_plus": 3})
    assert read_tree(root) == before


@pytest.mark.parametrize("text", [b"{", b"[]", b"\xff", b'{"version": 2}', b'{"pins": 1}'])
def test_settings_that_cannot_be_used_are_backed_up(flash_to, root, text):
    flash_to(write_tree(root, {"settings.json": text}))
    assert (root / "settings_backup1.json").read_bytes() == text
    assert settings(root)["version"] == 1
    assert "settings_backup1.json" in flash_to.told[1]


def test_a_bad_setting_can_be_put_right_without_losing_the_rest(flash_to, root):
    write_tree(root, {"settings.json": b'{"version": 1, "name": "strap", "baud": 7}'})
    flash_to(root, changes={"baud": 9600})
    assert (settings(root)["name"], settings(root)["baud"]) == ("strap", 9600)


def test_logs_are_left_alone(flash_to, root):
    flash_to(root)
    logs = {"0001.log": b"a day", "0002.log": b""}
    write_tree(root / "log", logs)
    flash_to(root, changes={"name": "strap"})
    assert read_tree(root / "log") == logs


def test_each_main_that_is_not_ours_gets_a_backup_of_its_own(flash_to, root):
    mains = [b"print('mine')", MAIN.read_bytes() + b"# edited"]
    for main in mains:
        flash_to(write_tree(root, {"main.py": main}))
    flash_to(root)
    assert [path.read_bytes() for path in sorted(root.glob("main_backup*"))] == mains


def test_source_in_the_firmwares_folder_is_backed_up_so_that_it_shadows_nothing(flash_to, root):
    flash_to(write_tree(root, {"microbeat/pipeline.py": b"raise OSError"}))
    assert read_tree(root / "microbeat_backup1") == {"pipeline.py": b"raise OSError"}


@pytest.mark.parametrize("detector", DETECTORS)
@pytest.mark.parametrize("rate_hz", [125, 512])
def test_the_self_test_has_beats_to_compare(detector, rate_hz):
    beats, _ = agent.find_beats(known_signal(rate_hz), rate_hz, detector, 16000)
    assert len(beats) >= 8


def test_one_beat_a_millisecond_out_fails_the_self_test(flash_to, root, monkeypatch):
    usual = compiler._compile
    fault = "(beat.time_ms,", "(beat.time_ms + (beat.time_ms // 900 == 5),"
    monkeypatch.setattr(_build, "compile_firmware", compiler.compile_firmware)
    monkeypatch.setattr(
        compiler, "_compile", lambda code, *more: usual(code.replace(*fault), *more)
    )
    with pytest.raises(UserError, match="self-test failed"):
        flash_to(root)
    assert not (root / "main.py").exists()


def test_a_file_damaged_on_its_way_replaces_nothing(board, root):
    session = Session(board.boot(write_tree(root, {"a": b"old"})))
    session.run(inspect.getsource(agent))
    board.after_each = lambda: (root / "microbeat.partial").write_bytes(b"nev")
    with pytest.raises(UserError, match="damaged"):
        session.write("a", b"new")
    assert (root / "a").read_bytes() == b"old"


def test_a_full_file_system_is_named(board, root):
    with pytest.raises(UserError, match="file system is full"):
        Session(board.boot(root)).run("raise OSError(28)")


def test_a_users_program_is_replaced_by_its_next_version_and_else_kept_aside(flash_to, root):
    for main in (None, "print(1)", "print(2)"):
        flash_to(root, main=main)
    assert [path.read_text() for path in root.glob("main*")] == ["print(2)"]
    with pytest.raises(UserError, match=r"your program, line 2 at `def`"):
        flash_to(root, main="print(3)\ndef")
    flash_to(root)
    assert (root / "main.py").read_bytes() == MAIN.read_bytes()
    assert (root / "main_backup1.py").read_text() == "print(2)"
