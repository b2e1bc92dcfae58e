"""Board files, and `microbeat build`."""

import json
import re

import pytest

from microbeat.settings import defaults
from microbeat_host._cli import main
from microbeat_host._device import build as _build
from microbeat_host._device.boards import board_names, load_board
from microbeat_host._device.flash.device import ARCHES
from microbeat_host._errors import UserError
from microbeat_host._paths import BOARDS, MAIN
from tests.support.data import ROOT
from tests.support.host_board import read_tree, write_tree

BUILT_IN = {
    "esp32": "xtensawin",
    "esp32-c3": "rv32imc",
    "esp32-s3": "xtensawin",
    "pico": "armv6m",
    "pico-w": "armv6m",
    "pico2-w": "armv7m",
}


def arches(files):
    """Those named in the headers of the .mpy files that hold machine code."""
    return {ARCHES.get(files[name][2] >> 2) for name in files if name.endswith(".mpy")} - {None}


@pytest.fixture
def tiny(tmp_path, monkeypatch):
    """A firmware of two modules, and a function that runs `build` on it."""
    source = write_tree(tmp_path / "microbeat", {"a.py": b"", "b.py": b""})
    monkeypatch.setattr(_build, "PACKAGE", source)
    return lambda *more: main(["build", "--board", "pico", "-o", str(tmp_path / "out"), *more])


@pytest.mark.parametrize("name", BUILT_IN)
def test_each_board_builds_for_its_architecture(name, tmp_path):
    assert main(["build", "--board", name, "-o", str(tmp_path)]) == 0
    files = read_tree(tmp_path)
    assert arches(files) == {BUILT_IN[name]}
    assert files["main.py"] == MAIN.read_bytes()
    assert "microbeat/network/batched.mpy" not in files
    assert ("microbeat/network/thumb.mpy" in files) == ("pico" in name)
    settings = json.loads(files["settings.json"])
    assert settings["board"] == name and ("ble" in settings["links"]) == (name != "pico")


def test_a_bytecode_build_has_no_machine_code(tmp_path):
    assert arches(_build.build(load_board("pico"), tmp_path, viper=False)) == set()


def test_the_firmwares_defaults_are_the_picos():
    assert load_board("pico").settings == defaults()


def test_the_wiring_tables_are_the_board_files():
    table = re.findall(r"^\|.*`(\w+)` \|(.*)\|$", (ROOT / "docs/boards.md").read_text(), re.M)
    documented = {role: [cell.strip() for cell in cells.split("|")] for role, cells in table}
    assert board_names() == list(BUILT_IN)
    for column, name in enumerate(["pico", "esp32", "esp32-s3", "esp32-c3"]):
        for role, pin in load_board(name).settings["pins"].items():
            assert pin is None or documented[role][column].split()[0] == str(pin)
    for name in ("pico-w", "pico2-w"):
        assert load_board(name).settings["pins"] == load_board("pico").settings["pins"]


def test_the_documented_board_file_loads(tmp_path):
    (text,) = re.findall(r"```toml\n(.*?)```", (ROOT / "docs/boards.md").read_text(), re.S)
    (tmp_path / "strap.toml").write_text(text)
    board = load_board(str(tmp_path / "strap.toml"))
    assert (board.settings["board"], board.settings["pins"]["lo_plus"]) == ("strap.toml", None)


@pytest.mark.parametrize(
    ("old", "new", "advice"),
    [
        ("version = 1", "version = 2", "version is 2: use 1"),
        ("version = 1", "", "version is missing"),
        ("version = 1", "version =", "line 2"),
        ('"armv6m"', '"z80"', "arch is 'z80': use armv6m$"),
        ('"armv6m"', '"xtensawin"', "arch is 'xtensawin': use armv6m$"),
        ('"rp2040"', "2040", "chip is 2040"),
        ("arch =", "arc =", "unknown key, arc"),
        ("gain = 1100", "", r"\[analog\] has no gain"),
        ("gain = 1100", "gain = nan", "analog.gain is nan"),
        ("[0.5, 40.0]", "[40, 0.5]", "analog.band_hz is"),
        ("[0.5, 40.0]", "[0.5, 150]", "analog.band_hz is"),
        ("adc_bits = 12", "adc_bits = 12.5", "analog.adc_bits is"),
        ("[0, 3300]", "3300", "analog.adc_range_mv is"),
        ("ecg = 26", "ecg = 5", "pins.ecg is 5"),
        ("spi = 0", "colour = 0", "unknown key, colour"),
    ],
)
def test_a_bad_board_file_is_named_with_its_fault(tmp_path, old, new, advice):
    path = tmp_path / "own.toml"
    path.write_text((BOARDS / "pico.toml").read_text().replace(old, new))
    with pytest.raises(UserError, match=rf"own\.toml: .*{advice}"):
        load_board(str(path))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252", "shift_jis"])
def test_a_board_file_is_read_in_any_encoding(tmp_path, encoding):
    path = tmp_path / "own.toml"
    text = "# ±2 mV at 25 °C\n" + (BOARDS / "pico.toml").read_text()
    path.write_text(text, encoding, newline="\r\n")
    assert load_board(str(path)).settings == {**load_board("pico").settings, "board": "own.toml"}


@pytest.mark.parametrize("name", ["uno", "absent.toml", "../boards/pico"])
def test_an_unknown_board_lists_the_known(name):
    with pytest.raises(UserError, match="choose from esp32, esp32-c3"):
        load_board(name)


def test_settings_can_be_changed(tiny, tmp_path):
    changes = ["name=007", "analysis=rhythm,hrv", "links=", "raw=true", "pins.lo_plus=null"]
    assert tiny("--detector", "hamilton", *(f"--set={change}" for change in changes)) == 0
    assert json.loads((tmp_path / "out/settings.json").read_text()) == defaults() | {
        "detector": "hamilton",
        "name": "007",
        "analysis": ["rhythm", "hrv"],
        "links": [],
        "raw": True,
        "pins": defaults()["pins"] | {"lo_plus": None},
    }


@pytest.mark.parametrize("change", ["baud=7", "colour=red", "name.first=a", "pins=3", "pins.x=1"])
def test_a_bad_setting_is_named_and_nothing_is_written(tiny, tmp_path, capsys, change):
    assert tiny("--set", change) == 2
    assert re.split(r"[.=]", change)[0] in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("name", ["esp32", "esp32-s3", "esp32-c3"])
def test_a_tx_pin_alone_takes_a_uart_that_is_not_the_repls(tiny, tmp_path, capsys, name):
    assert tiny("--board", name, "--set", "pins.tx=18", "--set=uart=0") == 2
    assert "uart is 0: use 1" in capsys.readouterr().err
    assert tiny("--board", name, "--set", "pins.tx=18") == 0
    assert json.loads((tmp_path / "out/settings.json").read_text())["uart"] == 1


def test_bluetooth_alone_is_refused_only_where_there_is_no_radio(tiny, tmp_path, capsys):
    assert tiny("--set", "links=ble") == 2
    assert "this board has no Bluetooth" in capsys.readouterr().err
    assert tiny("--set", "links=usb,ble") == tiny("--board", "pico-w", "--set", "links=ble") == 0
    (tmp_path / "own.toml").write_text((BOARDS / "pico.toml").read_text())
    assert tiny("--board", str(tmp_path / "own.toml"), "--set", "links=ble") == 0


def test_a_rebuild_replaces_its_own_files_and_leaves_the_users(tiny, tmp_path):
    assert tiny("--set", "name=first") == 0
    write_tree(tmp_path / "out", {"boot.py": b"mine"})
    (tmp_path / "microbeat/b.py").unlink()
    assert tiny() == 0
    files = read_tree(tmp_path / "out")
    assert "microbeat/a.mpy" in files and "microbeat/b.mpy" not in files
    assert files["boot.py"] == b"mine" and b"first" not in files["settings.json"]


@pytest.mark.parametrize(
    ("built", "name"),
    [(False, "notes.txt"), (False, "microbeat/build.json"), (True, "settings.json")],
)
def test_what_no_build_wrote_is_never_overwritten(tiny, tmp_path, capsys, built, name):
    if built:
        tiny()
    before = read_tree(write_tree(tmp_path / "out", {name: b"{}"}))
    assert tiny() == 2
    assert str(tmp_path / "out") in capsys.readouterr().err
    assert read_tree(tmp_path / "out") == before


def test_source_that_does_not_compile_is_named_and_nothing_is_written(tiny, tmp_path, capsys):
    (tmp_path / "microbeat/b.py").write_text("\ndef")
    assert tiny() == 2
    assert "microbeat/b.py, line 2: invalid syntax" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("program", "place"),
    [
        ("x = 1\r\n\f\r\nif x\r\n", "line 3 at `if x`: SyntaxError"),
        ("x = 1\n  y = 2\n", "line 2 at `y = 2`: IndentationError"),
        ("x = 1\nreturn x\n", "line 2 at `return x`: SyntaxError"),
        ("x = (1,\n", "line 2: SyntaxError"),
    ],
)
def test_a_mistake_in_a_users_program_is_placed(program, place, tmp_path, capsys):
    (tmp_path / "my.py").write_bytes(program.encode())
    options = ["--board", "pico", "-o", str(tmp_path / "out"), "--main", str(tmp_path / "my.py")]
    assert main(["build", *options]) == 2
    assert f"your program, {place}" in capsys.readouterr().err
