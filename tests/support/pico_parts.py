"""What the emulated Pico lacks for tests of the log: a flash that takes time, and a MAX30003."""

from rp2040py.peripherals import dma, ssi

from tests.support.max30003 import Max30003Chip

ERASE_S, PROGRAM_S = 0.4, 0.003  # the longest in the W25Q16JV's data sheet


class SlowFlash:
    """rp2040py's flash is done at once. This one holds the processor up, as a real one does."""

    def __init__(self, pico):
        self.erases_s = []  # when each began
        self.dying = False  # whether the next page is the last, and only half programmed
        self.is_dead = False
        self._pico = pico
        self._bus = next(one for one in pico.mcu.peripherals.values() if isinstance(one, ssi.RPSSI))
        self._apply, self._bus._apply_command = self._bus._apply_command, self._take

    def _take(self):
        command = self._bus._tx_buffer
        if self.is_dead:
            return
        if command[:1] == bytes([ssi.CMD_SECTOR_ERASE]):
            self.erases_s.append(self._pico.seconds)
            self._pico.mcu.clock.tick(ERASE_S * 1e9)
        elif command[:1] == bytes([ssi.CMD_PAGE_PROGRAM]):
            self._pico.mcu.clock.tick(PROGRAM_S * 1e9)
            if self.dying:
                del command[len(command) // 2 :]
                self.dying, self.is_dead = False, True
        self._apply()


def fit_max30003(pico, job, select=17):
    """On SPI0. DMA timer 0 gets its true period too: rp2040py has it upside down."""
    chip, spi, controller = Max30003Chip(job), pico.mcu.spi[0], pico.mcu.dma
    pico.watch_pin(select, chip.select)
    spi.on_transmit = lambda byte: spi.complete_transmit(chip.exchange(byte, pico.seconds * 1e6))

    def period_us(request):
        pulses, cycles = divmod(controller._timer0, 0x10000)
        is_on = request == dma.TREQ.TIMER0 and pulses
        return 1e6 * cycles / pulses / pico.clock_hz if is_on else 0

    def write(offset, value, write=controller.write_uint32):
        write(offset, value)
        for channel in controller.channels if offset == dma.TIMER0 else ():
            if channel.active and channel.treq == dma.TREQ.TIMER0:
                channel.transfer_alarm.cancel()
                channel.schedule_transfer()

    controller.get_timer, controller.write_uint32 = period_us, write
    return chip
