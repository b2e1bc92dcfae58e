"""The line protocol, which docs/protocol.md defines.

mb1 17 beat t:12345 onset:-44 offset:52 delay:236 rr:812 rate:74 sure:1 *5A3C
"""

from microbeat.events import Listener
from microbeat.viper import const, micropython, ptr8

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from microbeat.events import Beat, Reading
    from microbeat.filters import Signal
    from microbeat.links.samples import Samples

VERSION = const(1)
SEQUENCE_WRAP = const(10000)

# A board looks up each `str` that it formats among all its names, so the frequent lines are bytes.
_BEAT = const(b"mb1 %d beat t:%d onset:%d offset:%d delay:%d rr:%d rate:%d sure:%d")


@micropython.viper
def _checksum(line: ptr8, length: int) -> int:
    """The CRC-16/CCITT-FALSE of `length` bytes. Values stay within 24 bits."""
    crc = 0xFFFF
    i = 0
    while i < length:
        top = (crc >> 8) ^ line[i]
        top ^= top >> 4
        crc = ((crc << 8) ^ (top << 12) ^ (top << 5) ^ top) & 0xFFFF
        i += 1
    return crc


class Lines(Listener):
    """Turns events into lines, and hands each whole line to `write`."""

    def __init__(self, write: "Callable[[bytes], object]") -> None:
        self.raw = False  # whether the ECG itself is sent too
        self.plotter = False  # whether a serial plotter's lines are sent instead of the protocol's
        self.write = write
        self._sequence = 0
        self._samples: Samples | None = None

    def send(self, kind: str, fields: str) -> None:
        """Send one line. `fields` is ASCII: `key:value` pairs with spaces only between them."""
        self._send(b"mb1 %d %s %s" % (self._sequence, kind.encode(), fields.encode()))

    def error(self, code: str, message: str) -> None:
        """Send an error, with its message in quotes."""
        plain = "".join(c if " " <= c <= "~" and c != '"' else "'" for c in message[:160])
        self.send("error", 'code:%s text:"%s"' % (code, plain))

    def on_beat(self, beat: "Beat") -> None:
        line = _BEAT % (
            self._sequence,
            beat.time_ms,
            beat.onset_ms,
            beat.offset_ms,
            beat.delay_ms,
            beat.rr_ms,
            beat.bpm,
            beat.sure,
        )
        if not (beat.rr_ms and beat.bpm):
            line = line.replace(b"rr:0", b"rr:-").replace(b"rate:0", b"rate:-")
        self._send(line)
        if self._samples:
            self._samples.beat = self.plotter

    def on_second(self, reading: "Reading") -> None:
        fields = self._sequence, reading.time_ms, reading.bpm, reading.quality.encode()
        line = b"mb1 %d rate t:%d bpm:%d quality:%s" % fields
        self._send(line if reading.bpm else line.replace(b"bpm:0", b"bpm:-"))
        if self._samples:
            self._samples.bpm = reading.bpm

    def on_block(self, signal: "Signal") -> None:
        if self.raw or self.plotter:
            if not self._samples:
                from microbeat.links.samples import Samples

                self._samples = Samples()
            if self.plotter:
                self._samples.plot(signal, self.write)
            else:
                self._samples.send(signal, self.send)

    def _send(self, text: bytes) -> None:
        if not self.plotter:
            self._sequence = (self._sequence + 1) % SEQUENCE_WRAP
            self.write(b"%s *%04X\r\n" % (text, _checksum(text, len(text))))
