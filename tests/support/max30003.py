"""A MAX30003 as its SPI pins show it, from its register map. It runs on MicroPython too.

Its filters are not modelled: a sample is the input at that instant.
"""

STATUS, MNGR_DYN, SW_RST, SYNCH, FIFO_RST = 0x01, 0x05, 0x08, 0x09, 0x0A
CNFG_GEN, CNFG_EMUX, CNFG_ECG, FIFO_BURST, FIFO = 0x10, 0x14, 0x15, 0x20, 0x21

_AT_RESET = {MNGR_DYN: 0x3F0000, CNFG_GEN: 0x000004, CNFG_EMUX: 0x300000, CNFG_ECG: 0x805000}
_EOVF, _DCLOFFINT, _LONINT, _PLLINT = 1 << 22, 1 << 20, 1 << 11, 1 << 8
_RATES_HZ = {(0, 0): 512, (0, 1): 256, (0, 2): 128, (1, 0): 500, (1, 1): 250, (1, 2): 125}
_VALID, _FAST, _EOF, _EMPTY, _OVERFLOW = 0, 1, 2, 6, 7
_LOCK_S = 0.03
_LEAD_OFF_S = 0.115


class Max30003Chip:
    """Each key of `job` is optional, and a span is [from, to] in seconds.

    input_uv: at 1 kHz; lead_off, unpowered, no_clock: spans; floats: what an unpowered chip's MISO
    reads as; ppm: the error of its crystal.
    """

    def __init__(self, job):
        self.job = job
        self.sample_s = []  # when each sample was taken
        self._now_s = 0
        self._bytes = None  # of this transaction; None while the chip is not selected
        self._reset()

    def select(self, level):
        self._bytes = None if level else []

    def exchange(self, byte, now_us):
        """Clock one byte in and one out."""
        assert self._bytes is not None, "chip select is high"
        self._run_until(now_us / 1e6)
        if self._during("unpowered", self._now_s):
            self._reset()
            return self.job.get("floats", 0)
        self._bytes.append(byte)
        count = len(self._bytes)
        address, reading = self._bytes[0] >> 1, self._bytes[0] & 1
        if count == 1 or (count > 4 and address != FIFO_BURST):
            return 0
        if not reading:
            if count == 4:
                self._write(address, self._bytes[1] << 16 | self._bytes[2] << 8 | byte)
            return 0
        if count % 3 == 2:
            self._word = self._read(address)
        return self._word >> 16 - 8 * ((count - 2) % 3) & 0xFF

    def _reset(self):
        self.registers = dict(_AT_RESET)
        self._fifo = []
        self._status = 0
        self._next_s = None  # of a sample, while the channel is on
        self._locked_s = 0
        self._railed_s = None  # since when the output has been beyond the threshold
        self._fast_until_s = 0

    def _write(self, address, value):
        if address in (SW_RST, SYNCH, FIFO_RST):
            assert value == 0
            self._fifo = []
            self._status &= ~_EOVF
            if address == SW_RST:
                self._reset()
            elif address == SYNCH and self._next_s:
                self._next_s = self._now_s + self._period_s()
            return
        assert address in self.registers, "no such register"
        self.registers[address] = value
        if address == CNFG_GEN:
            self._locked_s = self._now_s + _LOCK_S
            self._next_s = self._now_s + self._period_s() if value >> 19 & 1 else None

    def _read(self, address):
        if address == STATUS:
            status = self._status | self._conditions(self._now_s)
            self._status &= _EOVF
            return status
        if address not in (FIFO, FIFO_BURST):
            return self.registers[address]
        if self._status & _EOVF:
            return _OVERFLOW << 3
        if not self._fifo:
            return _EMPTY << 3
        word = self._fifo.pop(0)
        return word if self._fifo else word | _EOF << 3

    def _period_s(self):
        rate_hz = _RATES_HZ[self.registers[CNFG_GEN] >> 20 & 3, self.registers[CNFG_ECG] >> 22]
        return 1 / rate_hz / (1 + self.job.get("ppm", 0) / 1e6)

    def _during(self, key, time_s, delay_s=0):
        start_s, end_s = self.job.get(key, (0, 0))
        return start_s + delay_s <= time_s < end_s

    def _conditions(self, time_s):
        general = self.registers[CNFG_GEN]
        watching = general >> 12 & 3 == 1 and general >> 8 & 7
        off = watching and self._during("lead_off", time_s, _LEAD_OFF_S)
        unlocked = time_s < self._locked_s or self._during("no_clock", time_s)
        feeling = general >> 19 & 0b11001 == 0b01000 and not self.registers[CNFG_EMUX] >> 20 & 3
        on = feeling and not self._during("lead_off", time_s)
        return (_DCLOFFINT if off else 0) | (_LONINT if on else 0) | (_PLLINT if unlocked else 0)

    def _run_until(self, now_s):
        self._now_s = now_s
        while self._next_s and self._next_s <= now_s:
            time_s = self._next_s
            self._next_s += self._period_s()
            self._status |= self._conditions(time_s)
            if len(self._fifo) == 32:
                self._status |= _EOVF
            elif not self._during("no_clock", time_s):
                self._fifo.append(self._convert(time_s))
                self.sample_s.append(time_s)

    def _convert(self, time_s):
        connected = not self.registers[CNFG_EMUX] >> 20 & 3 and "input_uv" in self.job
        input_uv = self.job["input_uv"][round(time_s * 1000)] if connected else 0
        gain = 20 << (self.registers[CNFG_ECG] >> 16 & 3)
        code = min(max(round(input_uv * gain * 2**17 / 1e6), -(2**17)), 2**17 - 1)
        dynamic = self.registers[MNGR_DYN]
        if dynamic >> 22 != 2 or abs(code) <= 2048 * (dynamic >> 16 & 0x3F):
            self._railed_s = None
        elif self._railed_s is None:
            self._railed_s = time_s
        elif time_s - self._railed_s > 0.125:
            self._fast_until_s = time_s + 0.5
        return (code & 0x3FFFF) << 6 | (_FAST if time_s < self._fast_until_s else _VALID) << 3
