"""When does cooperation pay in harvesting interacting species?

The names in ``__all__`` are the public interface. Everything else may change.
"""

__version__ = "0.1.0"

from importlib import import_module
from typing import Any

# Importing a subpackage binds its name here, once. Doing that first lets the
# function `sweep` keep the name that it shares with the folder.
import_module("fishwar.sweep")

from fishwar.api import solve, sweep  # noqa: E402
from fishwar.errors import Infeasible  # noqa: E402

__all__ = ["Infeasible", "plot", "solve", "sweep"]


def __getattr__(name: str) -> Any:
    """Import the heavy parts on first use: every job pays for what loads here."""
    if name == "plot":
        return import_module("fishwar.plot")
    raise AttributeError(f"module 'fishwar' has no attribute {name!r}")
