"""As much of `machine` as a small program needs. Each change of an output is printed."""

# mypy: ignore-errors

import virtual_time

lightsleep = virtual_time.sleep_ms

_levels = {}  # by a pin's id, since a program may make many objects for one
_shown = {}


def show(kind: str, name: object, fields: str) -> None:
    """Print a line for an output, unless it would be as its last."""
    if _shown.get((kind, name)) != fields:
        _shown[kind, name] = fields
        print(f"{kind} t:{virtual_time.now_us // 1000} id:{name} {fields}")


def idle() -> None:
    virtual_time.sleep_ms(1)


def freq(hz: int = 0) -> int:
    return 125_000_000


class Pin:
    """An input stays at the level of its pull."""

    IN, OUT, OPEN_DRAIN = 0, 1, 2
    PULL_UP, PULL_DOWN = 1, 2
    IRQ_FALLING, IRQ_RISING = 4, 8

    def __init__(self, id: "int | str", *how: int, **named: int) -> None:
        self.id = id
        self.init(*how, **named)

    def init(self, mode: int = -1, pull: int = -1, value: "int | None" = None, **_: int) -> None:
        if pull == self.PULL_UP:
            _levels[self.id] = 1
        self.value(value)

    def value(self, level: object = None) -> "int | None":
        if level is None:
            virtual_time.sleep_us(0)
            return _levels.get(self.id, 0)
        _levels[self.id] = int(bool(level))
        return show("pin", self.id, f"value:{_levels[self.id]}")

    def on(self) -> None:
        self.value(1)

    def off(self) -> None:
        self.value(0)

    def toggle(self) -> None:
        self.value(not self.value())

    def irq(self, *_: object, **__: object) -> None:
        pass

    __call__, high, low = value, on, off


class PWM:
    def __init__(self, pin: "Pin | int", **how: int) -> None:
        self._id = getattr(pin, "id", pin)
        self._hz = self._duty = 0
        self.init(**how)

    def init(self, freq: "int | None" = None, duty_u16: "int | None" = None) -> None:
        self._hz = self._hz if freq is None else freq
        self._duty = self._duty if duty_u16 is None else duty_u16
        show("pwm", self._id, f"freq:{self._hz if self._duty else 0} duty:{self._duty}")

    def freq(self, hz: "int | None" = None) -> int:
        self.init(freq=hz)
        return self._hz

    def duty_u16(self, duty: "int | None" = None) -> int:
        self.init(duty_u16=duty)
        return self._duty

    def deinit(self) -> None:
        self.init(duty_u16=0)


class Timer:
    ONE_SHOT, PERIODIC = 0, 1

    def __init__(self, id: int = -1, **how: object) -> None:
        if how:
            self.init(**how)

    def init(
        self, mode: int = PERIODIC, freq: float = 0, period: int = 1000, callback: object = None
    ) -> None:
        period_us = max(round(1e6 / freq) if freq else 1000 * period, 1000)

        def ring() -> None:
            if mode == self.PERIODIC:
                virtual_time.alarms[self] = virtual_time.now_us + period_us, ring
            if callback:
                callback(self)

        virtual_time.alarms[self] = virtual_time.now_us + period_us, ring

    def deinit(self) -> None:
        virtual_time.alarms.pop(self, None)


class _Unwired:
    """A bus or a converter with nothing on it: it takes every write, and reads zeros."""

    ATTN_11DB = 3

    def __init__(self, *_: object, **__: object) -> None:
        pass

    def read_u16(self) -> int:
        return 0

    def scan(self) -> "list[int]":
        return []

    def read(self, count: int = 0, *_: int) -> bytes:
        return bytes(count)

    def readfrom(self, address: int, count: int) -> bytes:
        return bytes(count)

    def readfrom_mem(self, address: int, register: int, count: int) -> bytes:
        return bytes(count)

    init = deinit = feed = write = writeto = writevto = writeto_mem = __init__


ADC = I2C = SoftI2C = SPI = SoftSPI = UART = WDT = _Unwired
