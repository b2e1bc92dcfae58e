"""In place of `framebuf` on CPython. It draws nothing."""

# mypy: ignore-errors

MONO_VLSB, RGB565, GS4_HMSB, MONO_HLSB, MONO_HMSB, GS2_HMSB, GS8 = range(7)


class FrameBuffer:
    def _ignore(self, *_: object) -> None:
        pass

    def pixel(self, x: int, y: int, colour: "int | None" = None) -> "int | None":
        return 0 if colour is None else None

    __init__ = fill = fill_rect = text = _ignore
    line = hline = vline = rect = ellipse = poly = blit = scroll = _ignore
