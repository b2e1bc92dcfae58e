"""In place of the `neopixel` driver: a display whose texts are its colours."""

# mypy: ignore-errors

from binascii import hexlify

from virtual_machine import show


class NeoPixel:
    def __init__(self, pin: object, n: int, bpp: int = 3, timing: object = 1) -> None:
        self.pin, self.n, self.bpp = pin, n, bpp
        self._colours = [bytes(bpp)] * n

    def __len__(self) -> int:
        return self.n

    def __getitem__(self, at: int) -> tuple:
        return tuple(self._colours[at])

    def __setitem__(self, at: int, colour: tuple) -> None:
        self._colours[at] = bytes([colour[i] & 255 for i in range(self.bpp)])

    def fill(self, colour: tuple) -> None:
        for at in range(self.n):
            self[at] = colour

    def write(self) -> None:
        text = "|".join(hexlify(colour).decode() for colour in self._colours)
        show("display", getattr(self.pin, "id", self.pin), f'text:"{text}"')
