"""Shows and records a running board: a source makes events, and views take them."""

import math
import signal
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from queue import SimpleQueue
from threading import Event as Flag

from microbeat_host._live.events import Event, Source, View

_REFRESH_S = 0.05


def watch(source: Source, views: Sequence[View], duration_s: float = math.inf) -> None:
    """Hand a source's events to the views until it ends, time is up, or the user has had enough.

    The source has a thread of its own, because a window must have the main one. However this ends,
    the views get every event that has arrived.
    """
    events: SimpleQueue[Event] = SimpleQueue()
    stop = Flag()
    deadline = time.monotonic() + duration_s

    def deliver() -> None:
        for _ in range(events.qsize()):
            event = events.get()
            for view in views:
                view.take(event)

    with _stopped_by_signals(stop), ExitStack() as closing:
        for view in views:
            closing.callback(view.close)
        closing.callback(deliver)
        running = closing.enter_context(ThreadPoolExecutor(1)).submit(source, events.put, stop)
        closing.callback(stop.set)
        while not (running.done() or stop.is_set()) and time.monotonic() < deadline:
            time.sleep(_REFRESH_S)
            deliver()
            if not all(view.refresh() for view in views):
                break
    running.result()


@contextmanager
def _stopped_by_signals(stop: Flag) -> Iterator[None]:
    """Ctrl-C is the usual way to finish, and must not land in the middle of a write."""
    before = {
        number: signal.signal(number, lambda *_: stop.set())
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
