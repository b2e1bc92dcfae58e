"""The one validator: what it takes, what it refuses, and that both runtimes agree."""

import json
import re
import runpy

import pytest
from hypothesis import given
from hypothesis import strategies as st

from microbeat.settings import SettingError, defaults, parse, validate
from microbeat_host._simulator import unix_port
from tests.support.data import ROOT

BATTERY = {"pin": 28, "divider": 2, "empty_mv": 3300, "full_mv": 4200}
SPI = {"sck": 18, "mosi": 19, "miso": 16, "cs": 17}

REFUSED = [
    ({"version": 2, "new": 1}, "version is 2: use 1"),
    ({"version": None}, "version is null"),
    ({"detektor": "onset"}, "settings.json has an unknown key, detektor"),
    ({"detector": "magic"}, 'detector is "magic": use onset or rising-run'),
    ({"frontend": ["ad8232"]}, "frontend is"),
    ({"name": ""}, "name is"),
    ({"name": 'a"b'}, "name is"),
    ({"name": "x" * 25}, "name is"),
    ({"rate_hz": 250.0}, "rate_hz is 250.0: use a whole number from 125 to 500"),
    ({"rate_hz": 360, "frontend": "max30003"}, "rate_hz is 360: use 125 or 128"),
    ({"baud": "115200"}, "baud is"),
    ({"raw": 1}, "raw is 1: use true or false"),
    ({"uart": True}, "uart is true"),
    ({"links": "uart"}, "links is"),
    ({"analysis": ["hrv", "hrv"]}, "analysis is"),
    ({"cancel": ["motion"]}, "pins.motion is null"),
    ({"cancel": ["motion"], "frontend": "max30003"}, "cancel is"),
    ({"pins": {}}, "pins.ecg is null"),
    ({"pins": {"ecg": 5}}, "pins.ecg is 5: use a whole number from 26 to 29"),
    ({"pins": {"ecg": 26, "led": 30}}, "pins.led is 30"),
    ({"pins": {"ecg": 26, "lo+": 3}}, "pins has an unknown key, lo+"),
    ({"pins": {"ecg": 26, "led": 3, "tx": 3}}, "pins.tx is 3: use a pin that pins.led does not"),
    ({"pins": SPI | {"cs": None}, "frontend": "max30003"}, "pins.cs is null"),
    ({"uart": 1}, "pins.rx is 1: use a pin that is rx of uart 1"),
    ({"pins": {"ecg": 26, "tx": 2}}, "pins.tx is 2"),
    ({"frontend": "max30003", "spi": 1}, "pins.miso is 16: use a pin that is miso of spi 1"),
    ({"pins": SPI | {"sck": 3}, "frontend": "max30003"}, "pins.sck is 3"),
    ({"pins": {"ecg": 29}, "links": ["ble"]}, "pins.ecg is 29: use a pin that the radio"),
    ({"battery": {}}, "battery.pin is null: use an ADC pin, or set battery itself to null"),
    ({"battery": {"pin": 28, "empty_mv": 4300}}, "battery.empty_mv is 4300"),
    ({"battery": {"pin": 28, "divider": None}}, "battery.divider is null"),
    ({"power": "low"}, "power is"),
    ({"log": 1}, "log is 1"),
    ({"battery": BATTERY | {"full_mv": 3300}}, "battery.full_mv is 3300"),
    ({"battery": BATTERY | {"pin": 26}}, "battery.pin is 26"),
]

JSON = st.recursive(
    st.none() | st.booleans() | st.integers(-1, 300) | st.floats() | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from([*defaults()["pins"], *BATTERY]), inner, max_size=3)
    ),
    max_leaves=4,
)


def test_a_file_of_version_1_stays_valid():
    stored = parse(
        '{"version": 1, "name": "chest strap", "board": "pico-w", "frontend": "ad8232",'
        '"rate_hz": 360, "counts_per_mv": 0, "spi": 1, "uart": 1, "baud": 9600, "watchdog": false,'
        '"pins": {"ecg": 27, "lo_plus": 2, "lo_minus": 3, "motion": 26, "sck": 10, "mosi": 11,'
        '"miso": 12, "cs": 13, "led": "LED", "tx": 4, "rx": 5}, "detector": "hamilton",'
        '"cancel": ["motion", "mains"], "analysis": ["average", "waves", "rhythm", "hrv"],'
        '"links": ["uart", "usb", "ble"], "raw": true, "plotter": true, "ble_raw": true,'
        '"body_location": "ear-lobe",'
        '"battery": {"pin": 28, "divider": 1.5, "empty_mv": 3300, "full_mv": 4200}}'
    )
    settings = validate(stored, "rp2040")
    assert settings.pop("pins").items() >= stored.pop("pins").items()
    assert {key: settings[key] for key in stored} == stored


def test_what_is_left_out_is_the_default_but_for_pins():
    assert validate({"version": 1}, "RP2040") == defaults()
    pins = validate({"version": 1, "pins": {"ecg": 4}}, "ESP32-S3")["pins"]
    assert pins == dict.fromkeys(defaults()["pins"]) | {"ecg": 4}


def test_a_pin_that_is_not_in_use_may_have_two_jobs():
    pins = SPI | {"ecg": 26, "lo_plus": 17}
    assert validate({"version": 1, "pins": pins}, "rp2040")["pins"]["cs"] == 17


@pytest.mark.parametrize(("changes", "message"), REFUSED)
def test_a_bad_setting_is_named(changes, message):
    with pytest.raises(SettingError, match=re.escape(message)):
        validate({"version": 1} | changes, "rp2040")


@pytest.mark.parametrize("text", [b"", b'{"version": 1', b"\xff\xfe\xfd", b"[]", b"null"])
def test_a_damaged_file_is_named(text):
    with pytest.raises(SettingError, match=r"settings\.json is"):
        validate(parse(text))


@pytest.mark.parametrize("key", defaults())
@given(value=JSON)
def test_any_value_is_kept_or_refused_with_a_setting_error(key, value):
    try:
        settings = validate({"version": 1, key: value})
    except SettingError as error:
        assert key in str(error) or key == "rate_hz"
    else:
        assert validate(settings) == settings


@pytest.mark.micropython
def test_micropython_names_the_same_settings(tmp_path):
    script = tmp_path / "check.py"
    script.write_text(
        "import json, sys\n"
        "from microbeat.settings import SettingError, validate\n"
        "for stored in json.loads(sys.stdin.read()):\n"
        "    try:\n"
        "        print(validate(stored, 'rp2040')['name'])\n"
        "    except SettingError as error:\n"
        "        print(error)\n"
    )
    cases = [*REFUSED, ({"name": "fine"}, "fine")]
    job = json.dumps([{"version": 1} | changes for changes, _ in cases]).encode()
    for line, (_, message) in zip(unix_port.run_script(script, stdin=[job]), cases, strict=True):
        assert line.decode().startswith(message)


@pytest.mark.micropython
def test_both_runtimes_read_any_encoding_and_name_a_letter_that_is_not_ascii(tmp_path):
    marked = ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]
    ways = [("", "cp1252"), *((mark, name) for name in marked for mark in ("", "\ufeff"))]
    files = [
        f'{mark}{{"version": 1,\r\n"name": "{name}"}}\r\n'.encode(encoding)
        for name in ("strap", "Gürtel")
        for mark, encoding in ways
    ]
    script = tmp_path / "check.py"
    script.write_text(
        "from microbeat.settings import SettingError, parse, validate\n"
        "said = []\n"
        f"for data in {files}:\n"
        "    try:\n"
        "        said.append(validate(parse(data))['name'])\n"
        "    except SettingError as error:\n"
        "        said.append(str(error)[:10])\n"
        "print('|'.join(said))\n"
    )
    wanted = ["strap"] * len(ways) + ['name is "G'] * len(ways)
    assert runpy.run_path(str(script))["said"] == wanted
    assert b"".join(unix_port.run_script(script)).decode().strip().split("|") == wanted


def test_the_manual_has_every_key_and_pin():
    manual = (ROOT / "docs" / "settings.md").read_text(encoding="utf-8")
    assert [key for key in [*defaults(), *defaults()["pins"]] if f"`{key}`" not in manual] == []


@pytest.mark.parametrize(
    ("chip", "pins", "cause"),
    [
        ("ESP32", {"ecg": 34, "led": 6}, "flash"),
        ("ESP32", {"ecg": 34, "led": 35}, "output"),
        ("ESP32-S3", {"ecg": 4, "lo_plus": 27}, "flash"),
        ("ESP32-C3", {"ecg": 3, "tx": 15}, "flash"),
    ],
)
def test_a_pin_that_cannot_do_its_job_is_refused(chip, pins, cause):
    with pytest.raises(SettingError, match=cause):
        validate({"version": 1, "pins": pins}, chip)


@pytest.mark.parametrize(
    ("chip", "changes", "message"),
    [
        ("ESP32", {"uart": 0, "pins": {"ecg": 34, "tx": 17}}, "uart is 0: use 1 or 2,"),
        ("ESP32-C3", {"uart": 2, "pins": {"ecg": 3, "tx": 4}}, "uart is 2: use 1,"),
        ("ESP32-C6", {"uart": 0, "pins": {"ecg": 3, "tx": 4}}, "uart is 0"),
        ("ESP32", {"frontend": "max30003", "pins": SPI}, "spi is 0: use 1 or 2,"),
        ("RP2040", {"uart": 2}, "uart is 2: use 0 or 1,"),
    ],
)
def test_a_bus_that_is_not_free_is_refused_only_when_it_is_used(chip, changes, message):
    with pytest.raises(SettingError, match=message):
        validate({"version": 1} | changes, chip)
    ecg = changes.get("pins", {}).get("ecg", 26 if chip == "RP2040" else 34)
    assert validate({"version": 1} | changes | {"frontend": "ad8232", "pins": {"ecg": ecg}}, chip)
