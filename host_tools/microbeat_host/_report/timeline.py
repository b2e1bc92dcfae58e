"""How the report names times: by the clock where a log has a date, and else from the start."""

from datetime import datetime, timedelta

from microbeat_host._analysis.pulse import Pulse
from microbeat_host._analysis.wearing import Wearing, clock_s
from microbeat_host._report.svg import clock

_DAY_S = 86400


class Timeline:
    def __init__(self, pulse: Pulse) -> None:
        self._start = pulse.start if isinstance(pulse, Wearing) else None
        self._is_short = pulse.duration_s < 900
        self._is_weeks = pulse.duration_s > 6 * _DAY_S
        # Where the recording's time 0 lies on an axis, so that its ticks fall on whole hours.
        self.origin_s = clock_s(self._start)
        self.name = "time of day" if self._start else "time from the start"

    def tick(self, axis_s: float) -> str:
        if not self._start:
            return clock(axis_s)
        when = self._start + timedelta(seconds=axis_s - self.origin_s)
        if axis_s % _DAY_S == 0:
            return f"{when:%a} {when.day}"
        return f"{when:%H:%M:%S}" if self._is_short else f"{when:%H:%M}"

    def instant(self, time_s: float) -> str:
        if not self._start:
            return f"at {clock(time_s)}"
        when = self._start + timedelta(seconds=round(time_s))
        return f"{self._day(when)} {when:%H:%M:%S}"

    def hour(self, time_s: float) -> str:
        """To the nearest minute."""
        if not self._start:
            return "{}:{:02} h".format(*divmod(round(time_s / 60), 60))
        when = self._start + timedelta(seconds=time_s + 30)
        return f"{self._day(when)} {when:%H:%M}"

    def _day(self, when: datetime) -> str:
        return f"{when.day} {when:%b}" if self._is_weeks else f"{when:%a}"
