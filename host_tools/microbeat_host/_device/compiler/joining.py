"""Joins each module that only one other imports into that one.

A module costs a board about 230 bytes of heap for its names and tables, and a block of its flash.
"""

import ast
from collections import Counter
from collections.abc import Set


def join_modules(trees: dict[str, ast.Module], kept: Set[str] = frozenset()) -> None:
    """`trees` has the modules by their dotted names, and loses those joined, but none of `kept`."""
    uses = Counter(name for tree in trees.values() for name in _imported(tree))
    packages = {name.rpartition(".")[0] for name in trees}
    # One that lies directly in the top package may be imported by a program.
    lone = {name for name in trees if uses[name] == 1 and name.count(".") > 1} - packages - kept
    for name in sorted(trees, key=lambda name: name not in lone):
        if name in trees:
            trees[name].body = _joined(trees[name], trees, lone)


def _joined(tree: ast.Module, trees: dict[str, ast.Module], lone: set[str]) -> list[ast.stmt]:
    body: list[ast.stmt] = []
    for node in tree.body:
        if (
            isinstance(node, ast.ImportFrom)
            and node.module in lone
            and not any(alias.asname for alias in node.names)
        ):
            part = trees[node.module]
            own = _meanings([other for other in body + tree.body if other is not node])
            if all(own.get(name, what) == what for name, what in _meanings(part.body).items()):
                body += _joined(trees.pop(node.module), trees, lone)
                continue
        body.append(node)
    return body


def _imported(tree: ast.Module) -> set[str]:
    """Every dotted name that may be a module that this one needs."""
    names = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module:
            names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
    return names


def _meanings(body: list[ast.stmt]) -> dict[str, object]:
    """What each global name stands for. Two imports of the same thing are equal."""
    meanings: dict[str, object] = {}
    for node in body:
        if isinstance(node, ast.Import | ast.ImportFrom):
            source = getattr(node, "module", None)
            meanings |= {each.asname or each.name: (source, each.name) for each in node.names}
        elif isinstance(node, ast.FunctionDef | ast.ClassDef):
            meanings[node.name] = node
        else:
            names = (each for each in ast.walk(node) if isinstance(each, ast.Name))
            stored = (each.id for each in names if isinstance(each.ctx, ast.Store))
            meanings |= dict.fromkeys(stored, ast.dump(node))
    return meanings
