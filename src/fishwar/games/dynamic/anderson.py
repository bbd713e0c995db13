"""Anderson's acceleration of a fixed-point iteration."""

import numpy as np

from fishwar.declaration.model import Array

MEMORY = 8


class Anderson:
    def __init__(self) -> None:
        self._results: list[Array] = []
        self._residuals: list[Array] = []

    def mixed(self, result: Array, residual: Array) -> Array:
        """Given a plain step's result, the mix of the last few whose residuals cancel best."""
        self._results = [*self._results[1 - MEMORY :], result]
        self._residuals = [*self._residuals[1 - MEMORY :], residual]
        mix = np.linalg.lstsq((np.array(self._residuals) - residual).T, -residual, rcond=1e-8)[0]
        return result + np.tensordot(mix, np.array(self._results) - result, 1)
