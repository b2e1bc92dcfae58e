"""Puts the runtime's own asyncio on virtual time, and gives CPython's MicroPython's ways."""

# mypy: ignore-errors

import asyncio
import sys
import time

import virtual_time


def install(fail: object) -> None:
    """`fail` is told of an exception in a task that nothing awaits, which ends the program."""

    def on_error(loop: object, context: dict) -> None:
        if isinstance(context.get("exception"), Exception):
            fail(context["exception"])

    loop = _patch_micropython() if sys.implementation.name == "micropython" else _new_loop()
    loop.set_exception_handler(on_error)
    sys.modules["uasyncio"] = asyncio


def _patch_micropython() -> object:
    # Its queue stamps a woken task with the real time, which must therefore lie in the past.
    ahead_ms = time.ticks_ms() + (1 << 40)
    asyncio.core.ticks = lambda: ahead_ms + virtual_time.now_us // 1000
    asyncio.core.IOQueue.wait_io_event = lambda self, ms: virtual_time.sleep_ms(
        1000 if ms < 0 else ms
    )
    return asyncio.get_event_loop()


def _new_loop() -> object:
    def select(timeout_s: "float | None") -> list:
        virtual_time.sleep(1 if timeout_s is None else timeout_s + 1e-6)
        return []

    loop = asyncio.SelectorEventLoop()
    loop.time = lambda: virtual_time.now_us / 1e6
    loop._selector.select = select
    asyncio.set_event_loop(loop)
    # In MicroPython there is one loop, which takes tasks before it runs.
    asyncio.new_event_loop = lambda: loop
    asyncio.run = loop.run_until_complete
    asyncio.create_task = loop.create_task
    asyncio.sleep_ms = lambda ms: asyncio.sleep(ms / 1000)
    asyncio.wait_for_ms = lambda awaited, ms: asyncio.wait_for(awaited, ms / 1000)
    return loop
