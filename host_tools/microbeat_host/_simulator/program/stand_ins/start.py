"""Puts the stand-ins in place, and runs the program. This folder runs on MicroPython too.

It reads its job as a line of JSON, and then the frames that `replay` takes, from standard input.
"""

# mypy: ignore-errors

import json
import sys

job = json.loads(sys.stdin.buffer.readline())
sys.path[1:1] = [job["firmware"], job["simulator"]]


def main() -> None:
    import polling
    import to_host
    import virtual_asyncio
    import virtual_board
    import virtual_display
    import virtual_machine
    import virtual_micropython
    import virtual_neopixel
    import virtual_time

    import microbeat

    if sys.implementation.name != "micropython":
        import for_cpython

        for_cpython.install()
    virtual_board.job = job
    virtual_time.end_after(job["length_ms"])  # until the first poll starts the recording
    microbeat.board = sys.modules["microbeat.board"] = virtual_board
    sys.modules.update(
        machine=virtual_machine,
        umachine=virtual_machine,
        time=virtual_time,
        utime=virtual_time,
        micropython=virtual_micropython,
        neopixel=virtual_neopixel,
        ssd1306=virtual_display,
    )
    virtual_asyncio.install(to_host.fail)
    virtual_time.at_end.append(polling.judge_at_end)
    sys.path.remove(job["simulator"])
    sys.path[0:1] = [job["folder"], job["folder"] + "/lib"]
    polling.watch()
    try:
        exec(compile(job["source"], job["name"], "exec"), {"__name__": "__main__"})
        while virtual_time.alarms:  # on a board, timers go on behind the REPL
            virtual_time.sleep_ms(100)
    except SystemExit as error:
        if error.args and error.args[0]:
            to_host.fail(error)
    except BaseException as error:
        to_host.fail(error)
    polling.judge_at_exit()


main()
