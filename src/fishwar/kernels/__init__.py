"""Compiling with numba, and caching what it compiles."""
