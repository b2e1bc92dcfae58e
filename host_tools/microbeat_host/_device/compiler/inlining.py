"""Puts the value of each `const` where it is used, across modules, as MicroPython cannot.

It would keep a public constant's name and value in the heap, and again for each importer.
"""

import ast
from collections.abc import Mapping


def inline_constants(trees: Mapping[str, ast.Module]) -> None:
    """`trees` has the modules by their dotted names."""
    constants = _Constants(trees)
    for module, values in [(module, constants.of(module)) for module in trees]:
        _Inliner(values).visit(trees[module])


class _Constants:
    def __init__(self, trees: Mapping[str, ast.Module]) -> None:
        self._trees = trees
        self._known: dict[str, dict[str, int]] = {}

    def of(self, module: str) -> dict[str, int]:
        """Those that a module defines or imports, by the names that it uses: `ZERO`, `a.ZERO`."""
        if module not in self._known:
            values = self._known[module] = {}
            for node in ast.walk(self._trees[module]) if module in self._trees else ():
                match node:
                    case ast.ImportFrom(module=str(source), names=names):
                        for alias in names:
                            values |= self._imported(source, alias)
                    case ast.Assign([ast.Name(name)], ast.Call(ast.Name("const"), [formula])):
                        value = eval(ast.unparse(formula), {}, values)
                        if type(value) is int:
                            values[name] = value
        return self._known[module]

    def _imported(self, source: str, alias: ast.alias) -> dict[str, int]:
        name = alias.asname or alias.name
        if (module := f"{source}.{alias.name}") in self._trees:
            return {f"{name}.{key}": value for key, value in self.of(module).items()}
        values = self.of(source)
        return {name: values[alias.name]} if alias.name in values else {}


class _Inliner(ast.NodeTransformer):
    def __init__(self, values: Mapping[str, int]) -> None:
        self._values = values

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST:
        node.names = [each for each in node.names if (each.asname or each.name) not in self._values]
        return node if node.names else ast.Pass()

    def visit_Assign(self, node: ast.Assign) -> ast.AST:
        is_constant = ast.unparse(node.targets[0]) in self._values
        return ast.Pass() if is_constant else self.generic_visit(node)

    def visit_Name(self, node: ast.Name | ast.Attribute) -> ast.AST:
        if (value := self._values.get(ast.unparse(node))) is None:
            return self.generic_visit(node)
        number = ast.Constant(abs(value))
        return number if value >= 0 else ast.UnaryOp(ast.USub(), number)

    visit_Attribute = visit_Name
