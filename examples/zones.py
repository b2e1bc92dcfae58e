"""Beeps when the heart rate enters another zone: once for zone 1, twice for zone 2, and so on.

Wire a passive buzzer between pin 5 and ground.
"""

import asyncio

from machine import PWM, Pin

from microbeat.sensor import Sensor

ZONES_BPM = (0, 100, 130, 160)  # where each begins
MARGIN_BPM = 3  # so that a rate on a border does not beep again and again


async def beep(buzzer: PWM, times: int) -> None:
    for _ in range(times):
        buzzer.duty_u16(32768)
        await asyncio.sleep_ms(80)
        buzzer.duty_u16(0)
        await asyncio.sleep_ms(120)


def zone_of(bpm: int) -> int:
    return sum(bpm >= start for start in ZONES_BPM)


async def main() -> None:
    zone = 0
    with Sensor() as sensor:
        buzzer = PWM(Pin(5), freq=2000, duty_u16=0)  # only now, since Sensor may change the clock
        async for beat in sensor:
            if beat.bpm and not zone_of(beat.bpm) <= zone <= zone_of(beat.bpm + MARGIN_BPM):
                zone = zone_of(beat.bpm)
                await beep(buzzer, zone)


asyncio.run(main())
