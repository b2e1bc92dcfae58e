"""Puts the stand-ins in place, and runs the program. This folder runs on MicroPython too.

It reads its job as a line of JSON, and then the frames that `replay` takes, from standard input.
"""

# mypy: ignore-errors

import json
import sys

job = json.loads(sys.stdin.buffer.readline())
sys.path[1:1] = [job["firmware"], job["simulator"]]


def fail(error: BaseException) -> None:
    print("\x04")
    if hasattr(sys, "print_exception"):
        sys.print_exception(error)
    else:
        import traceback

        trace = error.__traceback__
        trace = trace.tb_next if trace and trace.tb_frame.f_globals is globals() else trace
        traceback.print_exception(type(error), error, trace, file=sys.stdout)


def main() -> None:
    import virtual_asyncio
    import virtual_board
    import virtual_display
    import virtual_machine
    import virtual_micropython
    import virtual_time

    import microbeat

    virtual_board.job = job
    virtual_time.end_after(job["length_ms"] + 60000)  # even if the program never polls
    microbeat.board = sys.modules["microbeat.board"] = virtual_board
    sys.modules.update(
        machine=virtual_machine,
        time=virtual_time,
        utime=virtual_time,
        ssd1306=virtual_display,
    )
    if sys.implementation.name != "micropython":
        sys.modules["micropython"] = virtual_micropython
    virtual_asyncio.install(fail)
    sys.path.remove(job["simulator"])
    sys.path[0:1] = [job["folder"], job["folder"] + "/lib"]
    try:
        exec(compile(job["source"], job["name"], "exec"), {"__name__": "__main__"})
    except Exception as error:
        fail(error)
    except SystemExit as error:
        if error.args and error.args[0]:
            fail(error)


main()
