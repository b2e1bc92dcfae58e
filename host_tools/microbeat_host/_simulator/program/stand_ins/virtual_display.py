"""In place of the `ssd1306` driver. It prints the text that is shown, and ignores other drawing."""

# mypy: ignore-errors

from virtual_framebuf import FrameBuffer
from virtual_machine import show


class SSD1306_I2C(FrameBuffer):
    def __init__(self, width: int, height: int, *_: object, **__: object) -> None:
        self.width, self.height = width, height
        self._texts = {}

    def fill(self, colour: int) -> None:
        self._texts = {}

    def fill_rect(self, x: int, y: int, width: int, height: int, colour: int) -> None:
        for top, left in list(self._texts):
            if x <= left < x + width and y <= top < y + height:
                del self._texts[top, left]

    def text(self, text: str, x: int, y: int, colour: int = 1) -> None:
        self._texts[y, x] = text + ""  # which refuses a number, as a board does

    def show(self) -> None:
        text = "|".join(self._texts[place] for place in sorted(self._texts))
        show("display", "ssd1306", f'text:"{text}"')

    poweron = poweroff = contrast = invert = rotate = FrameBuffer._ignore


SSD1306_SPI = SSD1306_I2C
