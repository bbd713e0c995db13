"""A user's `outcome` function, as the solvers call it."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from fishwar.declaration.model import Array
from fishwar.errors import Infeasible, InputError, brief

# How the math module words it, up to Python 3.13 and after
_OUTSIDE_DOMAIN = re.compile(r"math domain error|expected an? [\w ,.-]*(input|number)")


class Outcome:
    """A user's function, checked, for which arithmetic without an answer means `Infeasible`."""

    def __init__(self, function: Callable[[Array], Any], players: int) -> None:
        self.function, self.players = function, players
        self.only_error: Exception | None = None  # while every call has ended in one
        self._answered = False

    def _call(self, actions: Array) -> Any:
        try:
            result = self.function(actions.copy())
        except (ArithmeticError, ValueError) as error:
            if isinstance(error, ValueError) and not _OUTSIDE_DOMAIN.match(str(error)):
                raise
            self.only_error = None if self._answered else self.only_error or error
            raise Infeasible from error
        except Infeasible:
            self._answered, self.only_error = True, None
            raise
        self._answered, self.only_error = True, None
        return result

    def __call__(self, actions: Array) -> tuple[Array, Array]:
        result = self._call(actions)
        try:
            payoffs, stocks = map(_real, result)
        except (TypeError, ValueError):
            payoffs = stocks = np.empty(0)
        if payoffs.shape != (self.players,) or stocks.ndim > 1:
            raise InputError(
                f"must return (payoffs, stocks) with {self.players} payoffs, not {brief(result)}",
                "outcome",
            )
        return payoffs, stocks


def _real(numbers: Any) -> Array:
    """Python's root of a negative number is complex, where NumPy's is NaN."""
    array = np.array(numbers, ndmin=1)
    if array.dtype.kind == "c":
        return np.where(array.imag == 0, array.real, np.nan)
    return array.astype(float)
