"""Watches whether the program polls its `Sensor`, which reports nothing otherwise."""

# mypy: ignore-errors

import to_host
import virtual_board
import virtual_time

_NEGLECT_S = 5
_NEVER = "made a Sensor but never polled it: call poll() in a loop, or use async for"


def watch() -> None:
    """A closed sensor raises at once, so a loop that catches that must still get to the end."""
    from microbeat.sensor import Sensor

    poll = Sensor.poll

    def watched(sensor: Sensor) -> list:
        if virtual_time.has_ended:
            to_host.give_up("stubborn")
        if not virtual_board.is_open:
            virtual_time.sleep_ms(1)
        return poll(sensor)

    Sensor.poll = watched


def judge_at_end() -> None:
    if not virtual_board.is_open:
        return
    if (polled_us := virtual_board.polled_us) is None:
        to_host.tell("complaint", _NEVER)
    elif virtual_time.now_us - polled_us > 1e6 * _NEGLECT_S:
        to_host.tell("warning", f"last polled its Sensor at {polled_us // 10**6} s")


def judge_at_exit() -> None:
    if virtual_board.is_open and virtual_board.polled_us is None and not virtual_time.has_ended:
        to_host.tell("warning", _NEVER)
