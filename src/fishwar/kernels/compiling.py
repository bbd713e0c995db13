"""Lets a caller hear when kernels start and stop compiling, without importing numba."""

from collections.abc import Callable

# Each is called with True when a compilation starts, and with False when it ends.
listeners: list[Callable[[bool], None]] = []
