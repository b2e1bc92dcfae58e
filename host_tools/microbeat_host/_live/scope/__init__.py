"""A window with the raw and filtered ECG, the detector's threshold, the beats and the rate."""

from typing import Any

from microbeat_host._errors import UserError, require
from microbeat_host._live.events import Event, Rate, View
from microbeat_host._live.scope.traces import Traces


class Scope(View):
    """Paints only what moves, over a saved background: a whole figure takes too long to draw."""

    def __init__(self, title: str) -> None:
        self._pyplot = pyplot = require("matplotlib.pyplot", "plot", "--plot")
        from microbeat_host._live.scope.picture import SIZE_INCHES, Picture

        no_window = UserError(
            "--plot cannot open a window: it needs a display, and Python with Tk or Qt"
        )
        try:
            self.figure = pyplot.figure(f"microbeat: {title}", figsize=SIZE_INCHES)
        except ImportError as error:
            raise no_window from error
        if not self.figure.canvas.required_interactive_framework:
            pyplot.close(self.figure)
            raise no_window
        self._traces = Traces()
        self._picture = Picture(self.figure)
        self._background: Any = None
        self._is_stale = True
        self._shown_rate: Rate | None = None
        for artist in self._picture.moving:
            artist.set_animated(True)
        self.figure.canvas.mpl_connect("draw_event", self._on_draw)
        pyplot.show(block=False)

    def take(self, event: Event) -> None:
        self._traces.take(event)
        self._is_stale = True

    def refresh(self) -> bool:
        canvas = self.figure.canvas
        rate = self._traces.rate
        if self._is_open() and (self._is_stale or rate is not self._shown_rate):
            self._is_stale, self._shown_rate = False, rate
            if self._picture.update(self._traces) or self._background is None:
                canvas.draw()
            else:
                canvas.restore_region(self._background)
                self._draw_moving()
                canvas.blit()
        if self._is_open():
            canvas.flush_events()
        return self._is_open()

    def close(self) -> None:
        self._pyplot.close(self.figure)

    def _is_open(self) -> bool:
        return bool(self._pyplot.fignum_exists(self.figure.number))

    def _on_draw(self, event: Any) -> None:
        """Saving the figure draws it too, with what moves already in it."""
        canvas = event.canvas
        if not canvas.is_saving():
            self._background = canvas.copy_from_bbox(self.figure.bbox)
            self._draw_moving()

    def _draw_moving(self) -> None:
        for artist in self._picture.moving:
            self.figure.draw_artist(artist)
