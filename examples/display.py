"""Shows the rate on an SSD1306 of 128 by 64, with SDA on pin 4 and SCL on pin 5.

Install its driver first: mpremote mip install ssd1306
"""

import time

from machine import I2C, Pin
from ssd1306 import SSD1306_I2C

from microbeat.sensor import Sensor

with Sensor() as sensor:
    screen = SSD1306_I2C(128, 64, I2C(0, sda=Pin(4), scl=Pin(5)))
    shown = ""
    while True:
        sensor.poll()
        text = f"{sensor.bpm} bpm" if sensor.bpm else sensor.quality
        if text != shown:
            shown = text
            screen.fill(0)
            screen.text(text, 0, 28)
            screen.show()
        time.sleep_ms(20)
