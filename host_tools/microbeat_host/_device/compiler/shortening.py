"""Numbers each class's private attributes `_0`, `_1` and so on, so that all share a few names.

A name costs a board about 16 bytes of heap for ever. Methods keep theirs, for the tracebacks.
"""

import ast
from collections.abc import Iterable


def shorten_attributes(trees: Iterable[ast.Module]) -> None:
    """One that is also used in another way than as `self._name` keeps its name everywhere."""
    nodes = [node for tree in trees for node in ast.walk(tree)]
    kept = set(map(_name_in_other_use, nodes))
    for family in _families([node for node in nodes if isinstance(node, ast.ClassDef)]):
        numbers: dict[str, int] = {}
        for member in family:
            for node in _private_attributes(member):
                if node.attr not in kept:
                    node.attr = f"_{numbers.setdefault(node.attr, len(numbers))}"


def _private_attributes(member: ast.ClassDef) -> list[ast.Attribute]:
    attributes = (node for node in ast.walk(member) if isinstance(node, ast.Attribute))
    return [node for node in attributes if node.attr[0] == "_" and not node.attr.endswith("__")]


def _name_in_other_use(node: ast.AST) -> str | None:
    match node:
        case ast.Attribute(ast.Name("self")):
            return None
        case (
            ast.Attribute(attr=name)
            | ast.FunctionDef(name)
            | ast.AsyncFunctionDef(name)
            | ast.Name(name)
            | ast.Constant(str(name))
        ):
            return name
    return None


def _families(classes: list[ast.ClassDef]) -> list[list[ast.ClassDef]]:
    """The classes whose attributes may meet in one object. A mere interface binds none."""
    binding = {each.name for each in classes if each.bases or _private_attributes(each)}
    families: list[set[str]] = []
    for each in classes:
        names = {each.name} | binding.intersection(map(ast.unparse, each.bases))
        names.update(*(family for family in families if family & names))
        families = [family for family in families if not family & names] + [names]
    return [[each for each in classes if each.name in family] for family in families]
