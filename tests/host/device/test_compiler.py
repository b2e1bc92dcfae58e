"""What the build does to the source before mpy-cross sees it."""

import ast
import re

import pytest

from microbeat_host._device.build import build
from microbeat_host._device.compiler.inlining import inline_constants
from microbeat_host._device.compiler.joining import join_modules
from microbeat_host._device.compiler.shortening import shorten_attributes
from tests.support.stand_in import Run, for_host


def after(step, **sources):
    trees = {name.replace("_", "."): ast.parse(text) for name, text in sources.items()}
    step(trees)
    return {name: ast.unparse(tree).split("\n") for name, tree in trees.items()}


def test_constants_are_inlined_however_they_are_imported():
    assert after(
        inline_constants,
        p_a="A = const(3)\nB = const(-A << 1)\nC = const('text')\nD = 5",
        p_b="from p.a import B as E, D\nx = D - E ** 2",
        p_c="from p import a\nfrom p.b import E\nx = (a.A, a.D, E)",
    ) == {
        "p.a": ["pass", "pass", "C = const('text')", "D = 5"],
        "p.b": ["from p.a import D", "x = D - (-6) ** 2"],
        "p.c": ["from p import a", "pass", "x = (3, a.D, -6)"],
    }


def test_a_module_with_one_importer_is_joined_and_so_is_its_own():
    assert after(
        join_modules,
        p_r_a="import os\nfrom p.r.b import f\nf()",
        p_r_b="import os\nfrom p.r.c import g\nf = lambda: g",
        p_r_c="g = 1",
    ) == {"p.r.a": ["import os", "import os", "g = 1", "f = lambda: g", "f()"]}


@pytest.mark.parametrize(
    "sources",
    [
        {"p_r_a": "from p.r.b import f", "p_r_c": "from p.r.b import f"},
        {"p_r_a": "from p.r.b import f\n_x = 2"},
        {"p_r_a": "from p.r.b import f as g"},
        {"p_r_a": "from p.r import b"},
        {"p_r_a": "def late():\n    from p.r.b import f"},
    ],
)
def test_a_module_stays_if_joining_would_change_anything(sources):
    assert "p.r.b" in after(join_modules, p_r_b="f = _x = 1", **sources)


def shortened(source):
    tree = ast.parse(source)
    shorten_attributes([tree])
    return re.findall(r"\.(_\w+)", ast.unparse(tree))


def test_classes_share_short_names_unless_one_inherits_from_the_other():
    source = """
class Base:
    def f(self): self._left = self._right = self.public
class Child(Base):
    def g(self): return self._own, self._left
class Other:
    def f(self): self._right = 1
"""
    assert shortened(source) == ["_0", "_1", "_2", "_0", "_0"]


@pytest.mark.parametrize("use", ["a._name", "getattr(a, '_name')", "def _name(): pass"])
def test_an_attribute_keeps_a_name_that_is_used_in_another_way(use):
    assert shortened(f"class A:\n def f(self): self._name = 1\n{use}")[0] == "_name"


@pytest.mark.micropython
def test_every_module_of_a_build_can_be_imported(tmp_path):
    files = build(for_host("esp32"), tmp_path)
    names = [name[:-4].removesuffix("/__init__") for name in files if name.endswith(".mpy")]
    elsewhere = "ad8232_dma", "max30003_", "spectrum"  # for an RP2, or for ulab
    names = [
        name.replace("/", ".") for name in names if not any(each in name for each in elsewhere)
    ]
    assert {"microbeat.frontends.max30003", "microbeat.detectors.classic.hamilton"} <= set(names)
    program = f"for name in {names}: __import__(name); print(name)"
    assert len(Run(program, tmp_path).printed) == len(names) > 50
