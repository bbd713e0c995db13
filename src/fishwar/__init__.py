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

__all__ = ["FoodWeb", "Infeasible", "plot", "solve", "solve_game", "sweep"]
_HOMES = {"FoodWeb": "fishwar.models.food_web.web", "solve_game": "fishwar.models.game"}


def __getattr__(name: str) -> Any:
    """Import the heavy parts on first use: every job pays for what loads here."""
    if name == "plot":
        return import_module("fishwar.plot")
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'fishwar' has no attribute {name!r}")
