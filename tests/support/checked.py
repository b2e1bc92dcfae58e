"""Runs viper kernels in CPython with the rules of `microbeat.viper` checked at every operation.

with checked_kernels() as ran:
    ...  # drive the firmware
assert "reject_mains" in ran
"""

import ast
import importlib
import inspect
import pkgutil
import sys
from contextlib import contextmanager
from functools import cache

import microbeat


def _value(value):
    assert -(2**31) <= value < 2**31, f"{value} leaves 32 bits"
    return value


def _index(index):
    assert index >= 0, f"index {index} is negative"
    return index


def _stored(value):
    assert value >= 0, f"{value} is stored in, or loaded from, an array"
    return value


def _shift(count):
    assert 0 <= count < 32, f"a shift by {count}"
    return count


_CHECKS = (_value, _index, _stored, _shift)


def _call(check, node):
    return ast.Call(ast.Name(f"_checked{check.__name__}", ast.Load()), [node], [])


class _Instrument(ast.NodeTransformer):
    def visit_BinOp(self, node):
        self.generic_visit(node)
        if isinstance(node.op, ast.LShift | ast.RShift):
            node.right = _call(_shift, node.right)
        return _call(_value, node)

    def visit_UnaryOp(self, node):
        constant = isinstance(node.operand, ast.Constant) or (
            isinstance(node.operand, ast.Name) and node.operand.id.isupper()
        )
        assert constant or isinstance(node.op, ast.Not), f"line {node.lineno}: write 0 - x"
        return self.generic_visit(node)

    def visit_Subscript(self, node):
        self.generic_visit(node)
        node.slice = _call(_index, node.slice)
        return _call(_stored, node) if isinstance(node.ctx, ast.Load) else node

    def visit_Assign(self, node):
        self.generic_visit(node)
        if isinstance(node.targets[0], ast.Subscript):
            node.value = _call(_stored, node.value)
        return node

    def visit_AugAssign(self, node):
        current = ast.parse(ast.unparse(node.target), mode="eval").body
        plain = ast.Assign([node.target], ast.BinOp(current, node.op, node.value))
        return self.visit(ast.copy_location(plain, node))


@cache
def _instrumented(module):
    """The checked code of each kernel in a module, by name."""
    codes = {}
    for node in ast.parse(inspect.getsource(module)).body:
        if "micropython.viper" in map(ast.unparse, getattr(node, "decorator_list", [])):
            node.decorator_list = []
            node.body.insert(0, ast.parse(f"_checked_ran.add({node.name!r})").body[0])
            tree = ast.fix_missing_locations(ast.Module([_Instrument().visit(node)], []))
            scope = dict(vars(module))
            exec(compile(tree, module.__file__, "exec"), scope)
            codes[node.name] = scope[node.name].__code__
    return codes


def _firmware_modules():
    for info in pkgutil.walk_packages(microbeat.__path__, "microbeat."):
        try:
            importlib.import_module(info.name)
        except ImportError as error:  # it needs `machine` or the like, and no stand-in is in
            assert not error.name.startswith("microbeat"), error
    return [module for name, module in sys.modules.items() if name.startswith("microbeat.")]


@contextmanager
def checked_kernels(modules=None):
    """Swap every kernel for its checked twin, and yield the names of those that have run."""
    ran = set()
    originals = {}
    for module in modules or _firmware_modules():
        vars(module).update({f"_checked{check.__name__}": check for check in _CHECKS})
        module._checked_ran = ran
        for name, code in _instrumented(module).items():
            kernel = getattr(module, name)
            originals[kernel] = kernel.__code__
            kernel.__code__ = code
    try:
        yield ran
    finally:
        for kernel, code in originals.items():
            kernel.__code__ = code
