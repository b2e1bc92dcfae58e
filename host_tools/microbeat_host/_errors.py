"""Errors that are the user's to fix."""

from importlib import import_module
from types import ModuleType


class UserError(ValueError):
    """Says in one line what is wrong, where, and what to do. It is shown with no traceback."""


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise UserError(
            f"{purpose} needs the '{extra}' extra: run pip install '.[{extra}]' in the checkout"
        ) from error
