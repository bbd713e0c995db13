"""Compiling kernels with numba, once, into a cache that notices edits.

Numba's own cache sits beside the source and watches only the file of the function itself. Ours
sits in the user's cache folder, under a fingerprint of every module that the kernel's imports.
"""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from llvmlite.binding import get_host_cpu_features
from numba.core import event
from numba.core.caching import IndexDataCacheFile
from platformdirs import user_cache_path

from fishwar.kernels import compiling
from fishwar.storage.digests import digest, package_digest, package_files

Function = TypeVar("Function", bound=Callable[..., Any])
_REORDER = {"reassoc", "contract", "nsz", "arcp"}


class _Announcer(event.Listener):
    """Numba has an event for each compilation, and they nest. Loading from the cache has none."""

    depth = 0

    def _step(self, step: int) -> None:
        self.depth += step
        for listener in compiling.listeners:
            listener(self.depth > 0)

    def on_start(self, _: event.Event) -> None:
        self._step(1)

    def on_end(self, _: event.Event) -> None:
        self._step(-1)


event.register("numba:compile", _Announcer())


@cache
def _cache_folder(source: Path) -> Path | None:
    """The first place that can be written. Nodes with different processors do not share one."""
    code = package_digest(*package_files(source))
    name = digest(code, numba.__version__, get_host_cpu_features().flatten())
    # A host gives users' kernels a cache of their own, and tells us here where ours is.
    chosen = os.environ.get("FISHWAR_KERNELS", os.environ.get("NUMBA_CACHE_DIR"))
    roots = [user_cache_path("fishwar"), Path(".snakemake/fishwar").absolute()]
    for root in [Path(chosen), *roots] if chosen else roots:
        folder = root / "kernels" / name
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


class _CheckedFiles(IndexDataCacheFile):
    """Numba's files with checksums. A damaged one counts as absent, and is written anew."""

    def _dump(self, content: Any) -> bytes:
        data = super()._dump(content)
        return data + hashlib.sha256(data).digest()  # a pickle may be followed by anything

    def _load_index(self) -> dict[Any, Any]:
        try:
            return super()._load_index()
        except Exception:
            return {}

    def _load_data(self, name: str) -> Any:
        data = Path(self._data_path(name)).read_bytes()
        if hashlib.sha256(data[:-32]).digest() != data[-32:]:
            raise OSError("damaged")
        return super()._load_data(name)


def _compile(function: Function, **options: Any) -> Function:
    folder = _cache_folder(Path(function.__code__.co_filename))
    before = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    numba.config.CACHE_DIR = str(folder)  # type: ignore[attr-defined]
    try:
        decorate = numba.njit(cache=folder is not None, error_model="numpy", nogil=True, **options)
        compiled = decorate(function)
        if files := getattr(getattr(compiled, "_cache", None), "_cache_file", None):
            files.__class__ = _CheckedFiles
            files._source_stamp = None  # the folder's name says all, and a comment changes nothing
        return compiled
    finally:
        numba.config.CACHE_DIR = before  # type: ignore[attr-defined]


def kernel(function: Function) -> Function:
    """Compile a function. Division by zero gives inf or NaN, as in NumPy."""
    return _compile(function)


def hot(function: Function) -> Function:
    """Like `kernel`, but sums may be reordered so that they vectorise."""
    return _compile(function, fastmath=_REORDER, _nrt=True)


def leaf(function: Function) -> Function:
    """Like `hot`, for a function that makes no array and is called only by other kernels.

    It counts no references to its arguments, which can take longer than a short function itself.
    """
    return _compile(
        function, fastmath=_REORDER, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True
    )


def inlined(function: Function) -> Function:
    """Compile a function into its callers, as one that takes another function must be."""
    return _compile(function, inline="always")


def is_compiled(source: Path) -> bool:
    """Whether the cache has any kernel of this file, as its code now stands."""
    folder = _cache_folder(source)
    return folder is not None and any(folder.rglob("*.nbc"))
