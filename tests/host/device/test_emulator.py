"""The emulator's harness: what the board's tests and the benchmark rely on."""

import subprocess
import sys

import pytest

from microbeat_host._device.emulator import find_image
from microbeat_host._errors import UserError

pytest_plugins = ["tests.support.emulator"]


def test_a_missing_image_is_named():
    pytest.importorskip("rp2040py")
    with pytest.raises(UserError, match=r"absent\.uf2.*micropython\.org"):
        find_image("absent.uf2")


def test_sleep_is_not_counted_as_work(new_pico):
    pico = new_pico()
    pico.execute("import time")
    before = pico.busy_cycles
    pico.execute("time.sleep(10)")
    assert pico.seconds > 10
    assert pico.busy_cycles - before < 500_000


def test_a_program_is_interrupted_though_the_first_ctrl_c_is_swallowed(new_pico, tmp_path):
    (tmp_path / "main.py").write_text(
        "import time\ntry: time.sleep(99)\nexcept KeyboardInterrupt: print('on'); time.sleep(99)\n"
    )
    pico = new_pico(tmp_path)
    pico.run(2)
    assert pico.execute("print(6 * 7)") == "42\n"
    assert pico.console.output.startswith(b"on\r\n")


def test_the_uart_keeps_to_its_baud_rate(new_pico):
    pico = new_pico()
    pico.execute("import machine; uart = machine.UART(0, 9600); uart.write(b'x' * 200)")
    pico.run(0.1)
    assert 96 <= len(pico.uart.output) <= 104
    pico.uart.send(b"hello")
    assert pico.execute("print(uart.read())") == "b'hello'\n"
    assert pico.uart.output == b"x" * 200


def test_the_second_uart_sends_to_nowhere(new_pico):
    pico = new_pico()
    code = "import machine; u = machine.UART(1, 9600); print(u.write(b'x' * 100)); u.flush()"
    assert pico.execute(code, timeout_s=0.3) == "100\n"
    assert pico.execute("print(u.txdone(), u.read())") == "True None\n"
    assert not pico.uart.output


def test_mpremote_copies_a_file_that_outlives_the_power(new_pico, tmp_path):
    from microbeat_host._device.emulator.server import serve

    (tmp_path / "old.txt").write_text("old")
    pico = new_pico(tmp_path)
    (tmp_path / "main.py").write_text("import machine; machine.UART(0).write(b'up')")
    with serve(pico) as port:
        command = [sys.executable, "-m", "mpremote", "connect", port, "cp", "main.py", ":"]
        subprocess.run(command, cwd=tmp_path, check=True, timeout=300)
    pico.power_cycle()
    pico.run_until(lambda: pico.uart.output == b"up")
    assert sorted(pico.files()) == ["main.py", "old.txt"]
