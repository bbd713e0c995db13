"""The methods. Each is a module with the names that sobol.py has."""

from importlib import import_module
from types import ModuleType


def method_named(name: str) -> ModuleType:
    """Only one is imported, since each brings a large library."""
    return import_module(f"fishwar.sensitivity.{name}")
