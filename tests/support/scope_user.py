"""Runs a command with a scope, photographs the screen after five readings, and closes the window.

python scope_user.py PICTURE ARGUMENT...
"""

import os
import sys

from PIL import ImageGrab

from microbeat_host._cli import main
from microbeat_host._live.events import Rate
from microbeat_host._live.scope import Scope

take = Scope.take
readings = []


def take_and_watch(scope, event):
    take(scope, event)
    if isinstance(event, Rate):
        readings.append(event)
        if len(readings) == 5:
            window = scope.figure.canvas.manager.window
            window.after(1, photograph_and_close, window)


def photograph_and_close(window):
    window.update_idletasks()
    window.winfo_pointerx()  # a round trip, after which the X server has drawn everything
    ImageGrab.grab(xdisplay=os.environ["DISPLAY"]).save(sys.argv[1])
    window.tk.call(window.protocol("WM_DELETE_WINDOW"))


Scope.take = take_and_watch
sys.exit(main(sys.argv[2:]))
