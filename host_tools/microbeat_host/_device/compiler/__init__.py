"""Compiles the firmware as small as it can be, since a board loads all code and names into RAM.

So a traceback has no line numbers, and in place of a file's name it has the module's.
"""

import ast
import re
import subprocess
from functools import cache
from pathlib import Path

import mpy_cross

from microbeat.settings import DETECTORS, FRONTENDS
from microbeat_host._device.compiler.inlining import inline_constants
from microbeat_host._device.compiler.joining import join_modules
from microbeat_host._device.compiler.shortening import shorten_attributes
from microbeat_host._errors import UserError

# These are also loaded by their names in the settings, which no import shows.
_PARTS = tuple(name.replace("-", "_") for name in (*FRONTENDS, *DETECTORS))
_NUMPY, _THUMB = "microbeat.network.batched", "microbeat.network.thumb"
_PROGRAM = "your program"


def compile_firmware(package: Path, arch: str, viper: bool = True) -> dict[str, bytes]:
    """The .mpy files by their paths on a board. Without `viper`, the kernels are bytecode."""
    unfit = [_NUMPY] if viper and arch.startswith("arm") else [_NUMPY, _THUMB]
    paths, trees = {}, {}
    for file in sorted(package.rglob("*.py")):
        path = file.relative_to(package.parent).with_suffix("").as_posix()
        if (module := path.removesuffix("/__init__").replace("/", ".")) not in unfit:
            paths[module] = path
            trees[module] = _ForABoard(viper).visit(_parse(file.read_bytes(), f"{path}.py"))
    inline_constants(trees)
    shorten_attributes(trees.values())
    join_modules(trees, {name for name in trees if name.rpartition(".")[2].startswith(_PARTS)})
    return {f"{paths[name]}.mpy": _compile(ast.unparse(trees[name]), name, arch) for name in trees}


def check_program(source: str, arch: str) -> None:
    """Refuse a program that MicroPython cannot compile."""
    _compile(source, _PROGRAM, arch)


class _ForABoard(ast.NodeTransformer):
    """Takes out what only CPython and mypy need."""

    def __init__(self, viper: bool) -> None:
        self._viper = viper

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST | None:
        return None if node.module == "microbeat.viper" else node

    def visit_Assign(self, node: ast.Assign) -> ast.AST | None:
        return None if ast.unparse(node.targets[0]) == "TYPE_CHECKING" else node

    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        return node.orelse if ast.unparse(node.test) == "TYPE_CHECKING" else node

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        if not self._viper and "micropython.viper" in map(ast.unparse, node.decorator_list):
            node.decorator_list = []
        return node


def _parse(source: bytes, name: str) -> ast.Module:
    try:
        return ast.parse(source, name)
    except SyntaxError as error:
        raise UserError(f"cannot compile {name}, line {error.lineno}: {error.msg}") from error


@cache
def _compile(source: str, name: str, arch: str) -> bytes:
    as_written = name == _PROGRAM  # the firmware is rewritten, so its lines' numbers are no use
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    level = "-O0" if as_written else "-O3"  # a board compiles main.py with its asserts
    compiler = mpy_cross.run(f"-march={arch}", level, "-s", name, "-", **pipes)
    compiled, complaint = compiler.communicate(source.encode())
    if compiler.returncode:
        said = complaint.decode().strip()
        number = re.search(r"line (\d+)", said)
        lines = re.split(r"\r\n?|\n", source)[int(number[1]) - 1 :] if number else []
        at = f", line {number[1]}" if number and as_written else ""
        at += f" at `{lines[0].strip()[:80]}`" if lines and lines[0].strip() else ""
        raise UserError(f"mpy-cross cannot compile {name}{at}: {said.splitlines()[-1]}")
    return bytes(compiled)
