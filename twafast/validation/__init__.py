"""Checks of twafast against public records, simulations and the papers."""

from importlib import import_module
from typing import Any

__all__ = ["compare", "holter", "papers"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'twafast.validation' has no attribute {name!r}")
    return import_module(f"{__name__}.{name}")
