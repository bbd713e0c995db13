"""The methods. Each is a module with the names that sobol.py has."""

from types import ModuleType

from fishwar.sensitivity import morris, sobol

METHODS: dict[str, ModuleType] = {"sobol": sobol, "morris": morris}
