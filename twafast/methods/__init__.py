"""Each method as one function on plain arrays in µV. A function is imported when it is first used."""

from importlib import import_module
from typing import Any

from twafast.methods.registry import ALL_METHODS

__all__ = ["cdtw"]
__all__ += ALL_METHODS


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'twafast.methods' has no attribute {name!r}")
    return getattr(import_module(f"twafast.methods._{name}"), name)
