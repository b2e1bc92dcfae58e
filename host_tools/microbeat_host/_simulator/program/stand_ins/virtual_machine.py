"""As much of `machine` as a small program needs. Each change of an output is printed."""

# mypy: ignore-errors

import virtual_time
from virtual_buses import ADC, I2C, SPI, UART, WDT  # noqa: F401

PWRON_RESET, HARD_RESET, WDT_RESET, DEEPSLEEP_RESET, SOFT_RESET = range(1, 6)

SoftI2C, SoftSPI = I2C, SPI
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


def unique_id() -> bytes:
    return b"simulate"


def reset_cause() -> int:
    return PWRON_RESET


def disable_irq() -> int:
    return 0


def enable_irq(state: int) -> None:
    pass


class _PinNames:
    """`Pin.board.LED` is `Pin("LED")`, and `Pin.board.GP5` is `Pin(5)`."""

    def __getattr__(self, name: str) -> "Pin":
        number = name.lstrip("GPIO")
        return Pin(int(number) if number.isdigit() else name)


class Pin:
    """An input stays at the level of its pull."""

    IN, OUT, OPEN_DRAIN = 0, 1, 2
    PULL_UP, PULL_DOWN = 1, 2
    IRQ_FALLING, IRQ_RISING = 4, 8
    board = cpu = _PinNames()

    def __init__(self, id: "Pin | int | str", *how: int, **named: int) -> None:
        self.id = getattr(id, "id", id)
        self.init(*how, **named)

    def init(self, mode: int = -1, pull: int = -1, value: "int | None" = None, **_: int) -> None:
        if pull == self.PULL_UP:
            _levels[self.id] = 1
        self.value(value)

    def value(self, level: object = None) -> "int | None":
        if level is None:
            virtual_time.look()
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


class Signal:
    def __init__(self, *pin: object, invert: bool = False, **named: int) -> None:
        self._pin, self._invert = Pin(*pin, **named), bool(invert)

    def value(self, level: object = None) -> "int | None":
        if level is None:
            return self._pin.value() ^ self._invert
        return self._pin.value(bool(level) ^ self._invert)

    __call__, on, off = value, Pin.on, Pin.off


class PWM:
    def __init__(self, pin: "Pin | int", **how: int) -> None:
        self._id = getattr(pin, "id", pin)
        self._hz = self._duty = 0
        self.init(**how)

    def init(
        self,
        freq: "int | None" = None,
        duty_u16: "int | None" = None,
        duty_ns: "int | None" = None,
        duty: "int | None" = None,
        invert: bool = False,
    ) -> None:
        self._hz = self._hz if freq is None else freq
        if duty_ns is not None:
            duty_u16 = min(round(duty_ns * self._hz * 65535 / 1e9), 65535)
        elif duty is not None:  # an ESP32's, of 1023
            duty_u16 = round(duty * 65535 / 1023)
        self._duty = self._duty if duty_u16 is None else duty_u16
        show("pwm", self._id, f"freq:{self._hz if self._duty else 0} duty:{self._duty}")

    def freq(self, hz: "int | None" = None) -> int:
        self.init(freq=hz)
        return self._hz

    def duty_u16(self, duty: "int | None" = None) -> int:
        self.init(duty_u16=duty)
        return self._duty

    def duty_ns(self, ns: "int | None" = None) -> int:
        self.init(duty_ns=ns)
        return round(self._duty * 1e9 / 65535 / self._hz) if self._hz else 0

    def duty(self, duty: "int | None" = None) -> int:
        self.init(duty=duty)
        return round(self._duty * 1023 / 65535)

    def deinit(self) -> None:
        self.init(duty_u16=0)


class Timer:
    ONE_SHOT, PERIODIC = 0, 1

    def __init__(self, id: int = -1, **how: object) -> None:
        if how:
            self.init(**how)

    def init(
        self,
        mode: int = PERIODIC,
        freq: float = 0,
        period: int = 1000,
        callback: object = None,
        hard: bool = False,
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


class RTC:
    def __init__(self, id: int = 0) -> None:
        pass

    def datetime(self, date: "tuple | None" = None) -> "tuple | None":
        if date is None:
            now = virtual_time.localtime()
            return now[:3] + now[6:7] + now[3:6] + (0,)
        virtual_time.epoch_s += virtual_time.mktime(date[:3] + date[4:7]) - virtual_time.time()
        return None
