"""The line protocol, which docs/protocol.md defines.

mb1 17 beat t:12345 onset:-44 offset:52 delay:236 rr:812 rate:74 *5A3C
"""

from microbeat.events import Beat, Listener, Reading
from microbeat.frontends import GOOD
from microbeat.viper import const, micropython, ptr8

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from microbeat.filters import Signal

VERSION = const(1)
SEQUENCE_WRAP = const(10000)

_ZERO = const(32768)
_SAMPLE_MASK = const(0x0FFFFFFF)
_ECG_MASK = const(1023)
_PLOT_EVERY = const(4)  # 62.5 points a second: about what a serial plotter can draw


@micropython.viper
def _checksum(text: ptr8, length: int) -> int:
    """CRC-16/CCITT-FALSE, a byte at a time with no table. Values stay within 24 bits."""
    crc = 0xFFFF
    i = 0
    while i < length:
        top = (crc >> 8) ^ text[i]
        top ^= top >> 4
        crc = ((crc << 8) ^ (top << 12) ^ (top << 5) ^ top) & 0xFFFF
        i += 1
    return crc


class Lines(Listener):
    """Turns events into lines, and hands each whole line to `write`."""

    def __init__(self, write: "Callable[[bytes], object]") -> None:
        self.raw = False  # whether the ECG itself is sent too
        self.plotter = False  # whether a serial plotter's lines are sent instead of the protocol's
        self._write = write
        self._sequence = 0
        self._bpm = 0
        self._beat = False

    def send(self, kind: str, fields: str) -> None:
        """Send one line. `fields` is ASCII: `key:value` pairs with spaces only between them."""
        if self.plotter:
            return
        text = ("mb%d %d %s %s" % (VERSION, self._sequence, kind, fields)).encode()
        self._sequence = (self._sequence + 1) % SEQUENCE_WRAP
        self._write(text + (" *%04X\r\n" % _checksum(text, len(text))).encode())

    def error(self, code: str, message: str) -> None:
        """Send an error, with its message in quotes."""
        plain = "".join(c if " " <= c <= "~" and c != '"' else "'" for c in message[:160])
        self.send("error", 'code:%s text:"%s"' % (code, plain))

    def on_beat(self, beat: Beat) -> None:
        self._beat = True
        self.send(
            "beat",
            "t:%d onset:%d offset:%d delay:%d rr:%s rate:%s"
            % (
                beat.time_ms,
                beat.onset_ms,
                beat.offset_ms,
                beat.delay_ms,
                beat.rr_ms or "-",
                beat.bpm or "-",
            ),
        )

    def on_second(self, reading: Reading) -> None:
        self._bpm = reading.bpm
        self.send(
            "rate",
            "t:%d bpm:%s quality:%s" % (reading.time_ms, reading.bpm or "-", reading.quality),
        )

    def on_block(self, signal: "Signal") -> None:
        if self.plotter:
            self._plot(signal)
        elif self.raw and signal.state == GOOD and signal.count:
            first = (signal.now - signal.count) & _SAMPLE_MASK
            samples = ",".join(str(signal.raw[i] - _ZERO) for i in range(signal.count))
            self.send("ecg", "t:%d counts:%s" % (first * 4, samples))

    def _plot(self, signal: "Signal") -> None:
        """The ECG in hundredths of a mV, so that it shares an axis with the rate."""
        counts_per_mv = signal.counts_per_mv or 10000
        points = []
        for at in range(signal.head - signal.count, signal.head):
            if at % _PLOT_EVERY == 0:
                ecg = (signal.ecg[at & _ECG_MASK] - _ZERO) * 100 // counts_per_mv
                points.append("ecg:%d,bpm:%d,beat:%d\r\n" % (ecg, self._bpm, 50 * self._beat))
                self._beat = False
        self._write("".join(points).encode())
