"""One short ECG, and the ways in which people save it."""

import json
from datetime import date, datetime, timedelta
from functools import cache
from typing import NamedTuple

import edfio
import numpy as np
import wfdb

from microbeat_host._recordings import from_array
from microbeat_host._simulator import Simulation
from microbeat_host._simulator.detection import run_detection
from microbeat_host._synth import synthesize

FS = 250
PERSON = ("Quenby", "1961")  # a made-up name and year of birth, which no output may show


def microvolts(fs=FS, duration_s=8, bpm=72):
    ecg = synthesize(duration_s, bpm, fs, r_mv=1.4, seed=3).signal_mv
    return np.rint(1000 * ecg + np.random.default_rng(3).normal(0, 4, len(ecg))).astype(int)


UV = microvolts()
MV = UV / 1000
COUNTS = UV + 2048
N = np.arange(len(UV))
MS = 4 * N
BREATH = np.rint(500 + 300 * np.sin(2 * np.pi * 0.3 * N / FS)).astype(int)
PULSE = np.rint(900 + 400 * np.sin(np.pi * 1.2 * N / FS) ** 4).astype(int)
NOISE = np.random.default_rng(4).integers(400, 600, len(UV))
JITTER = np.random.default_rng(5).uniform(-1, 1, len(UV))


def detection(recording):
    return run_detection(Simulation(recording))


@cache
def clean_beats(fs=FS):
    return detection(from_array(microvolts(fs) / 1000, fs)).beats.sample


def assert_same_signal(samples, true):
    """Equal but for gain and offset, with the gaps in the same places."""
    assert np.isnan(samples).tolist() == np.isnan(true).tolist()
    known = ~np.isnan(true)
    gain, offset = np.polyfit(samples[known], true[known], 1)
    assert gain > 0
    np.testing.assert_allclose(samples[known] * gain + offset, true[known], atol=0.1)


def rows(template, *columns):
    return "".join(template.format(*row) + "\n" for row in zip(*columns, strict=True))


def clock(pattern, ms=MS, start=datetime(2025, 3, 1, 12, 1, 2)):
    """Stamps as `strftime` writes them, but for `%f`, which is milliseconds."""
    times = (start + timedelta(milliseconds=int(at)) for at in ms)
    return [at.strftime(pattern.replace("%f", f"{at.microsecond // 1000:03d}")) for at in times]


def commas(text):
    return text.replace(".", ",")


class Form(NamedTuple):
    content: str | bytes
    unit: str = ""  # as it should be understood
    needs_fs: bool = False
    fs: float = FS


_PLAIN = "time_s,ecg_mv\n" + rows("{:.3f},{}", MS / 1000, MV)
_MICRO = "Zeit (ms);EKG (µV)\n" + rows("{};{}", MS, UV)
_BANNER = b"\xfe\x80\x01l\x9c\0\xe3\r\nets Jul 29 2019 12:21:46\r\n\r\nrst:0x1 (POWERON_RESET)\r\n"
_APPLE = (
    'Name,Ada Quenby\nDate of Birth,"Feb 5, 1961"\nRecorded Date,2025-02-05 09:14:40 -0400\n'
    'Classification,Sinus Rhythm\nSymptoms,\nSoftware Version,2\nDevice,"Watch6,2"\n'
    "Sample Rate,512.844 hertz\n\n\nLead,Lead I\nUnit,µV\n\n"
)
_APPLE_GERMAN = (
    "Name,Ada Quenby\nGeburtstag,05.02.1961\nSoftwareversion,2\n"
    "Messrate,512,844 Hertz\n\nAbleitung,Ableitung I\nEinheit,µV\n\n"
)
_APPLE_ROWS = rows("{:.3f}", microvolts(512.844) + 0.125)
_POLAR = microvolts(130)
_POLAR_MS = np.arange(len(_POLAR)) * 1000 / 130
_POLAR_NS = 599_636_646_177_065_964 + np.rint(_POLAR_MS * 1e6).astype(np.int64)
_BEFORE_MIDNIGHT = datetime(2025, 1, 31, 23, 59, 56)


def _opensignals(sensors):
    device = {
        "sensor": sensors,
        "column": ["nSeq", "I1", "I2", "O1", "O2", "A1", "A2"],
        "sampling rate": FS,
        "comments": "Ada Quenby",
    }
    return (
        f"# OpenSignals Text File Format\n# {json.dumps({'20:16:02:26:60:88': device})}\n"
        "# EndOfHeader\n" + rows("{}\t1\t{}\t0\t0\t{}\t{}\t", N % 16, N // 700 % 2, BREATH, COUNTS)
    )


def _polar_mixed(header, ecg_row, hr_row):
    return header + "".join(
        (hr_row.format(ns - 1000) if i % 130 == 0 else "") + ecg_row.format(ns, value)
        for i, (ns, value) in enumerate(zip(_POLAR_NS, _POLAR, strict=True))
    )


def _with_every(text, count, extra):
    lines = text.splitlines(keepends=True)
    return "".join(line + extra * (i % count == count - 1) for i, line in enumerate(lines))


def packets(values, sizes=(10,), separator=", "):
    """The time of each packet in ms, and its samples as text. Their sizes go round `sizes`."""
    starts = np.cumsum([0, *np.resize(sizes, len(values))])
    starts = starts[starts < len(values)]
    return 4 * starts, [separator.join(map(str, part)) for part in np.split(values, starts[1:])]


def _timed(header, template, times):
    return Form(header + rows(template, times, COUNTS))


def _untimed(content, unit=""):
    return Form(content, unit, needs_fs=True)


FORMS = {
    "plain": Form(_PLAIN, "mV"),
    # One column, or one line
    "bare mV": _untimed(rows("{}", MV)),
    "bare volts": _untimed(rows("{:.6e}", MV / 1000)),
    "bare counts": _untimed(rows("{}", COUNTS)),
    "bare decimal commas": _untimed(commas(rows("{:g}", MV))),
    "bare fine decimal commas": _untimed(commas(rows("{:.2f}", 20.5 + UV / 100))),
    "bare quoted decimal commas": _untimed(commas(rows('"{}"', MV))),
    "bare grouped thousands": _untimed(rows("{:,}", UV + 700)),
    "bare with trailing commas": _untimed(rows("{},", COUNTS)),
    "bare with units": _untimed(rows("{} mV", MV)),
    "bare under a title": _untimed("ECG of Ada Quenby, born 1961\n\n" + rows("{}", COUNTS)),
    "bare under a name": _untimed("Quenby\n" + rows("{}", COUNTS)),
    "one line of commas": _untimed(",".join(map(str, COUNTS))),
    "one line of quoted cells": _untimed(",".join(f'"{count}"' for count in COUNTS)),
    "one line of spaces": _untimed(" ".join(map(str, MV)) + "\n"),
    "one line of decimal commas": _untimed(commas(";".join(map(str, MV)))),
    "a Python list": Form(f"fs = 250\necg = {MV.tolist()}\n"),
    "a C array": _untimed(f"const int ecg[2000] = {{{', '.join(map(str, COUNTS))}}};  // raw\n"),
    "ten values a line": _untimed(
        rows("{}", [str(ten.tolist()) for ten in COUNTS.reshape(-1, 10)])
    ),
    "a time and four values a line": Form(rows("{},{},{},{},{}", MS[::4], *UV.reshape(-1, 4).T)),
    "a line of times and a line of values": Form(
        f"time,{','.join(map(str, MS))}\necg,{','.join(map(str, UV))}\n"
    ),
    "a frequency beside one quoted cell": Form(
        "date,type,frequency,duration,signal\n"
        f'2020-01-01T10:00:00+01:00,Electrocardiogram,250,8,"{",".join(map(str, UV))}"\n'
    ),
    # Packets
    "packets after a label": _untimed(rows("ECG: [{1}]", *packets(UV))),
    "packets after a label, bare": _untimed(rows("ECG: {1}", *packets(UV, (7, 12), ","))),
    "packets after a time": Form(rows("{},[{}]", *packets(UV))),
    "packets of any size": Form(rows("{};({})", *packets(MV, (9, 10, 1, 14)))),
    "packets of any size, alone": _untimed(rows("[{1}]", *packets(UV, (9, 10, 14)))),
    "packets as pandas saves them": Form("ms,ecg_uv\n" + rows('{},"[{}]"', *packets(UV)), "µV"),
    "packets in quotes": Form("ms,ecg,hr\n" + rows('{},"{}",72', *packets(COUNTS, (73,), " "))),
    "packets among labels": Form(rows("t={} ecg=({}) acc=(3, 9, 1) hr=72", *packets(UV))),
    "packets of two signals": Form(
        rows("{},[{}],[{}]", *packets(BREATH), packets(COUNTS)[1]),
    ),
    "packets and other lines": _untimed(rows("ECG: [{1}]\nHR: 72\nECG: []", *packets(UV))),
    "printed arrays": _untimed(rows("ecg: array('H', [{1}])", *packets(COUNTS))),
    "long blocks after a label": _untimed(rows("ECG: [{1}]", *packets(UV, (495,)))),
    "long blocks after a word": _untimed(rows("ECG,{1}", *packets(UV, (495,), ","))),
    "long blocks after a time": Form(rows("{},[{}]", *packets(UV, (400,)))),
    # Plotters and monitors
    "plotter": _untimed(rows("ECG:{}", COUNTS)),
    "plotter with several labels": _untimed(rows("Min:0,resp:{},sensor:{}", BREATH, COUNTS)),
    "plotter with units": Form(rows("t={}ms ecg={}mV", MS, MV)),
    "plotter with a clock": Form(rows("millis: {} ecg: {}", MS + 1500, COUNTS)),
    "plotter with a label a line": _untimed(rows(">ecg:{}\n>bpm:72", COUNTS)),
    "a time and then labels": Form(rows("{},ecg:{}", MS, COUNTS)),
    "printed bytes": _untimed(rows("b'{}\\r\\n'", COUNTS)),
    "Thonny tuples": Form(rows("({}, {})", MS, COUNTS)),
    "Thonny session": _untimed(
        ">>> %Run -c $EDITOR_CONTENT\n\nMPY: soft reboot\n"
        + rows("{}", COUNTS)
        + 'Traceback (most recent call last):\n  File "<stdin>", line 9\nKeyboardInterrupt:\n>>> '
    ),
    "serial monitor": _timed("", "{} -> {}", clock("%H:%M:%S.%f")),
    "serial monitor in bursts": _timed(
        "12:01:00.101 -> AD8232 ready\n", "{} -> {}", clock("%H:%M:%S.%f", MS // 33 * 33)
    ),
    "serial monitor with labels": _timed("", "{} -> ecg:{},bpm:72", clock("%H:%M:%S.%f")),
    "serial monitor with columns": Form(
        "12:01:01.990 -> micros,ecg\n"
        + rows("{} -> {},{}", clock("%H:%M:%S.%f", MS // 47 * 47), 1000 * MS, COUNTS)
    ),
    "ESP-IDF's log": _timed(
        "I (29) boot: ESP-IDF v5.1 2nd stage bootloader\n",
        "\x1b[0;32mI ({}) ECG: {}\x1b[0m",
        MS // 10 * 10 + 310,
    ),
    "terminal log": _timed("", "[{}] {}", clock("%Y-%m-%d %H:%M:%S.%f")),
    "boot banner": _untimed(_BANNER + b"load:0x3fff0030,len:1184\r\n" + rows("{}", UV).encode()),
    "messages among the samples": _untimed(_with_every(rows("{}", COUNTS), 200, "BPM: 72\n")),
    # Clocks
    "seconds with no header": _timed("", "{:.3f},{}", MS / 1000),
    "milliseconds with no header": _timed("", "{},{}", MS + 81_234),
    "microseconds with jitter": _timed(
        "timestamp,value\n", "{:.0f},{}", 1000 * MS + 6e6 + 900 * JITTER
    ),
    "milliseconds with jitter": _timed("t,v\n", "{:.0f},{}", MS + 10 + 1.5 * JITTER),
    "jitter above the period": _timed("time,ecg\n", "{:.1f},{}", MS + 10 + 3 * JITTER),
    "Unix seconds": _timed("", "{:.4f},{}", 1.74e9 + MS / 1000),
    "whole Unix seconds": _timed("", "{},{}", 1_740_000_000 + (MS + 300) // 1000),
    "a host's clock, read in bursts": _timed(
        "time,ecg\n", "{:.6f},{}", 1.74e9 + N // 50 * 0.2 + N % 50 * 2e-5
    ),
    "packets dated from their arrival": _timed(
        "time,ecg\n", "{:.1f},{}", 1000 + MS + 25 * JITTER[N // 40]
    ),
    "a clock of 10 ms": _timed("time (s),ecg\n", "{:.2f},{}", MS / 1000),
    "a stamp a packet": _timed("time,ecg\n", "{},{}", [ms if ms % 80 == 0 else "" for ms in MS]),
    "a stall": _timed("ms,ecg\n", "{},{}", np.where((MS > 3000) & (MS < 3400), 3400, MS)),
    "micros() wraps": _timed("", "{},{}", (1000 * MS - 3_000_000) % 2**32),
    "ticks_ms() wraps": _timed("", "{},{}", (MS - 5000) % 2**30),
    "a 16-bit clock wraps": _timed("", "{},{}", (MS + 62_000) % 2**16),
    "a signed clock wraps": _timed("", "{},{}", (MS + 62_000) % 2**16 - 2**15),
    "ISO stamps": _timed("timestamp,ecg\n", "{},{}", clock("%Y-%m-%dT%H:%M:%S.%f+01:00")),
    "stamps with a zone apart": _timed("", "{},{}", clock("%Y-%m-%d %H:%M:%S.%f -0400")),
    "stamps and spaces": _timed("date time ecg\n", "{} {}", clock("%Y-%m-%d %H:%M:%S.%f")),
    "German stamps at midnight": _timed(
        "Zeit;EKG\n", "{};{}", clock("%d.%m.%Y %H:%M:%S,%f", start=_BEFORE_MIDNIGHT)
    ),
    "US stamps at midnight": _timed(
        "", "{},{}", clock("%m/%d/%y %I:%M:%S.%f %p", start=_BEFORE_MIDNIGHT)
    ),
    "a date column and a time column": _timed(
        "Date,Time,ECG\n", "{},{}", clock("%d/%m/%Y,%H:%M:%S.%f", start=_BEFORE_MIDNIGHT)
    ),
    "whole seconds of the day": _timed("", "{}\t{}", clock("%H:%M:%S", MS + 300)),
    "a spreadsheet's day numbers": _timed("Time,ECG\n", "{:.10f},{}", 45717.5 + MS / 864e5),
    "hours": _timed("Time (h),ECG\n", "{:.10f},{}", MS / 36e5),
    "a phone's clock and a sensor's, both by packet": _timed(
        "phone time,sensor time,ecg\n",
        "{0[0]:.0f},{0[1]},{1}",
        zip(1.74e12 + MS // 200 * 200 + 60 * JITTER[N // 50], MS // 200 * 200, strict=True),
    ),
    "the time last": _timed("", "{1},{0}", MS),
    "newest first": Form("time_ms,ecg\n" + rows("{},{}", MS[::-1], COUNTS[::-1])),
    "repeated rows": Form(
        "".join(line * (1 + (i % 97 == 50)) for i, line in enumerate(_PLAIN.splitlines(True))), "mV"
    ),
    "a sample counter": _untimed("sample,ecg\n" + rows("{},{}", N, COUNTS)),
    "a counter with no header": _untimed(rows("{},{}", N + 1, COUNTS)),
    "a counter called time": _untimed("time,ecg\n" + rows("{},{}", N, COUNTS)),
    "a counter that wraps": _untimed(rows("{},{}", N % 200, COUNTS)),
    "a temperature that rises": _untimed("ecg,temp\n" + rows("{},{}", COUNTS, 30 + N // 9 / 10)),
    "a count of beats": _untimed(rows("{},{}", COUNTS, N // 208)),
    "pandas with no names": _untimed(",0\n" + rows("{},{}", N, COUNTS)),
    "pandas' index and a clock": Form(",time,ecg\n" + rows("{},{},{}", N, MS / 1000, COUNTS)),
    # Separators, encodings and endings
    "semicolons and decimal commas": Form(commas(_PLAIN.replace(",", ";")), "mV"),
    "tabs": Form(_PLAIN.replace(",", "\t"), "mV"),
    "aligned with spaces": Form("Time (s)   ECG (mV)\n" + rows("{:8.3f} {:8}", MS / 1e3, MV), "mV"),
    "spaces and decimal commas": Form(commas(rows("{:.3f} {}", MS / 1000, MV))),
    "commas and quoted decimal commas": Form(
        commas(rows('"{:.3f}"|"{}"', MS / 1000, MV)).replace("|", ",")
    ),
    "stamps, spaces and decimal commas": Form(commas(rows("{} {}", clock("%X.%f"), MV))),
    "whole rows quoted": Form(rows('"{}"', _PLAIN.splitlines()), "mV"),
    "grouped thousands": Form(rows("{:,};{:,}", MS, UV).replace(",", ".")),
    "UTF-8 with a BOM": Form(_MICRO.encode("utf-8-sig"), "µV"),
    "UTF-16": Form(_MICRO.replace("\n", "\r\n").encode("utf-16"), "µV"),
    "UTF-16 with no BOM": Form(_MICRO.encode("utf-16-be"), "µV"),
    "Windows-1252": Form(_MICRO.encode("cp1252"), "µV"),
    "code page 850": Form(_MICRO.encode("cp850"), "µV"),
    "Shift JIS": Form(("時間,心電図\n" + rows("{},{}", MS, UV)).encode("shift_jis")),
    "Russian": Form(("Время (мс);ЭКГ (мкВ)\n" + rows("{};{}", MS, UV)), "µV"),
    "a separator after each row": Form("time_ms,ecg_uv\n" + rows("{},{},", MS, UV), "µV"),
    "an empty column, and a late remark": Form(
        "ms,ecg,note\n" + rows("{},{},{}", MS, COUNTS, np.where(N == 1900, "stood up", ""))
    ),
    "CR endings": Form(_PLAIN.replace("\n", "\r"), "mV"),
    "CR CR LF endings": Form(_PLAIN.replace("\n", "\r\r\n"), "mV"),
    "padded with zeros": Form(_PLAIN + "\0" * 40_000, "mV"),
    "typographic minus": Form(_PLAIN.replace("-", "−"), "mV"),
    # What surrounds the data
    "title and units rows": Form(
        "Lab 3,,\nPatient,Ada Quenby,\nBorn,1961,\n,,\nTime,Resp,Chest\ns,a.u.,mV\n"
        + rows("{},{},{}", MS / 1000, BREATH, MV)
        + ",,\nMean,500,0.1\n",
        "mV",
    ),
    "a name where a header would be": _timed("Quenby,Ada\n", "{},{}", MS),
    "a title where a header would be": _timed("ECG,Ada Quenby\n", "{},{}", MS),
    "dashes for units": Form(_PLAIN.replace("mv\n", "mv\ns,-\n"), "mV"),
    "a rule under the header": _untimed("ECG\n-----\n" + rows("{}", UV) + "=====\n"),
    "comments and blank rows": Form(_with_every(_PLAIN, 300, "\n# moved, 2 cm\n,\n"), "mV"),
    "many blank rows": _untimed(_with_every(rows("{}", COUNTS), 900, "\n" * 30)),
    "the header again": Form(_with_every(_PLAIN, 900, "time_s,ecg_mv\n"), "mV"),
    "a header in a comment": Form("# " + _PLAIN, "mV"),
    "a rate in a comment": Form("# sampling rate: 0.25 kHz\n# units: uV\n" + rows("{}", UV), "µV"),
    "a period in words": Form("run\n4 msec/sample\n1 channels\nECG\nmV\n" + rows("{}\t", MV), "mV"),
    "a rate in words": Form("Samples per second: 250\n" + rows("{}", UV)),
    "a column of remarks": Form(
        "ms,ecg,note\n" + rows("{},{},{}", MS, COUNTS, np.where(N % 500, "", '"sat, stood"'))
    ),
    "volts after an amplifier": Form("time_ms,ecg (V)\n" + rows("{},{:.4f}", MS, 1.65 + 1.1 * MV)),
    "volts called mV": Form("time_ms,ecg_mv\n" + rows("{},{:.6f}", MS, MV / 1000)),
    "µV called mV": Form("time_ms,ecg_mv\n" + rows("{},{}", MS, UV)),
    "volts": Form("time_ms,ecg [V]\n" + rows("{},{:.6f}", MS, MV / 1000), "V"),
    "the ECG among unnamed signals": Form(rows("{} {} {} {} {} 0", MS, NOISE, PULSE, UV, BREATH)),
    "the ECG beside its gain": Form("ms,ecg_gain,signal\n" + rows("{},6,{}", MS, COUNTS)),
    "a person in the ECG's name": _timed("time,ECG Ada Quenby\n", "{},{}", MS),
    "a date in a column's name": _timed("time,Quenby 05.02.1961\n", "{},{}", MS),
    "leads that take turns": Form(
        "ms,lead,uV\n" + rows("{0},II,{1}\n{0},aVR,{2}", MS, UV, -UV).replace("4000,aVR", "4000,a"),
        "µV",
    ),
    "numbered channels that take turns": Form(rows("{0},0,{1}\n{0},1,{2}", MS, BREATH, COUNTS)),
    "leads that are alike": Form("ms,I,II,III\n" + rows("{0},{1},{1},{1}", MS, UV)),
    "a flag before the ECG": _untimed(rows("0,{}", COUNTS)),
    # Devices and sites
    "PhysioNet CSV": Form(
        "'Elapsed time','MLII','V5'\n'hh:mm:ss.mmm','mV','mV'\n"
        + rows("'0:{:06.3f}',{},{}", MS / 1000, MV, -MV),
        "mV",
    ),
    "PhysioNet CSV with dates": Form(
        "'Time and date','ECG1'\n'hh:mm:ss.mmm dd/mm/yyyy','mV'\n"
        + rows("'[{}]',{}", clock("%H:%M:%S.%f %d/%m/%Y"), MV),
        "mV",
    ),
    "PhysioNet CSV with an interval": Form(
        "'sample interval','MLII'\n'0.004 sec','mV'\n" + rows("{},{}", N, MV), "mV"
    ),
    "PhysioNet CSV of counts": _untimed("'sample #','MLII','V5'\n" + rows("{},{},9", N, COUNTS)),
    "Apple Watch": Form(_APPLE + _APPLE_ROWS, "µV", fs=512.844),
    "Apple Watch in German": Form(_APPLE_GERMAN + commas(_APPLE_ROWS), "µV", fs=512.844),
    "Apple Watch in any language": Form(
        "Näytetaajuus,512.844 Hz\nYksikkö,µV\n\n" + _APPLE_ROWS, "µV", fs=512.844
    ),
    "Polar Sensor Logger": Form(
        "Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]\n"
        + rows(
            "{};{};{:.6f};{}",
            clock("%Y-%m-%dT%H:%M:%S.%f", _POLAR_MS // 562 * 562),
            _POLAR_NS,
            _POLAR_MS,
            _POLAR,
        ),
        "µV",
        fs=130,
    ),
    "Polar with a rate on some rows": Form(
        "time,ecg,hr,rr\n"
        + rows("{},{}{}", _POLAR_NS, _POLAR / 1000, np.where(_POLAR > 1200, ",72,833", "")),
        fs=130,
    ),
    "Polar with a source column": Form(
        _polar_mixed("timestamp,source,value\n", "{},ECG,{}\n", "{},HR,72\n"), fs=130
    ),
    "Polar with a source that is not called ECG": Form(
        _polar_mixed("", "{},pmd,{}\n", "{},hr,72\n"), fs=130
    ),
    "Polar with a column for each source": Form(
        _polar_mixed("source,time_ns,hr,ecg_uV\n", "pmd,{},,{}\n", "hrs,{},72,\n"), "µV", fs=130
    ),
    "OpenSignals": Form(_opensignals(["PZT", "ECG"])),
    "OpenSignals with raw channels": Form(_opensignals(["RAW", "RAW"])),
    "BioSPPy": Form(
        "# Simple Text Format\n# Sampling Rate (Hz):= 250.00\n# Resolution:= 12\n"
        "# Labels:= EDA\tECG\n" + rows("{:.1f}\t{:.1f}", BREATH, COUNTS)
    ),
}


def save(folder, content, name="ecg.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def write_wfdb(folder, signals=None, name="ecg", form="16", unit="mV", gain=1000):
    signals = signals or {"ECG": UV}
    count = len(signals)
    wfdb.wrsamp(
        name,
        FS,
        [unit] * count,
        list(signals),
        d_signal=np.column_stack(list(signals.values())),
        fmt=[form] * count,
        adc_gain=[gain] * count,
        baseline=[0] * count,
        comments=["Ada Quenby, born 1961"],
        write_dir=str(folder),
    )
    return folder / name


def write_edf(folder):
    signals = [
        edfio.EdfSignal(NOISE * 1.0, FS, label="EEG Fpz-Cz", physical_dimension="uV"),
        edfio.EdfSignal(BREATH[::10] * 1.0, FS / 10, label="Resp"),
        edfio.EdfSignal(UV * 1.0, FS, label="EKG", physical_dimension="uV"),
    ]
    patient = edfio.Patient(name="Ada_Quenby", birthdate=date(1961, 2, 5))
    edfio.Edf(signals, patient=patient, annotations=[]).write(folder / "ecg.edf")
    return folder / "ecg.edf"
