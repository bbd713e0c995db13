"""Watching what a user's model imports, reads and writes, through Python's audit events."""

import os
import sys
import sysconfig
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import CodeType
from typing import Any

from fishwar.cells.user.observed import Input, Kind, Observed
from fishwar.storage.digests import PACKAGE, shapes_numbers

_LIBRARIES = ("/site-packages/", "/dist-packages/")
_SYSTEM = ("/proc/", "/sys/", "/dev/", "/etc/", "/usr/lib/", "/usr/share/", "/System/", "/Library/")
_WRITING = os.O_WRONLY | os.O_TRUNC | os.O_APPEND | os.O_EXCL
_STARTING = ("subprocess.Popen", "os.system", "os.posix_spawn", "os.fork")
_EVENTS = frozenset(
    ["open", "os.listdir", "os.scandir", "os.mkdir", "os.rename", "os.remove", *_STARTING]
) | {"import", "os.chdir", "ctypes.dlopen", "sqlite3.connect"}
_TICK = 0.02  # by which the clock of file times may lag


class Observer:
    def __init__(self, package: str = "") -> None:
        """`package` is the model's own, which counts even if it is installed."""
        self.home = str(Path.cwd())
        self.since = time.time()  # when the cell in hand began
        self.started_processes = self.moved = False
        self._own = tuple(f"{mark}{package}{end}" for mark in _LIBRARIES for end in "/.")
        folders = [sysconfig.get_path("stdlib"), os.environ.get("NUMBA_CACHE_DIR", "/dev")]
        folders += [f"{prefix}/{part}" for prefix in (sys.prefix,) for part in ("lib", "share")]
        self._foreign = tuple(f"{folder}/" for folder in folders)
        self._foreign += tuple(each for each in _SYSTEM if not self.home.startswith(each))
        self._inputs: dict[tuple[Kind, str], Input] = {}
        self._written: set[str] = set()
        self._keyed: set[str] = set()
        self._paused = threading.local()

    def start(self) -> None:
        plain = SourceFileLoader.get_code

        def get_code(loader: SourceFileLoader, name: str) -> CodeType | None:
            """Cached bytecode misses an edit within a second that keeps the file's size."""
            path = str(loader.path)
            if path.startswith(f"{PACKAGE}/"):
                if shapes_numbers(Path(path)):
                    with self._pause():
                        own = Input.read("fishwar", str(Path(path).relative_to(PACKAGE)))
                        self._inputs["fishwar", own.path] = own
            elif self._name(path):
                return loader.source_to_code(loader.get_data(path), path)
            return plain(loader, name)

        SourceFileLoader.get_code = get_code  # type: ignore[method-assign, assignment]
        sys.addaudithook(self._hear)

    @contextmanager
    def _pause(self) -> Iterator[None]:
        """Our own reading is not the model's, and must never raise in it."""
        self._paused.now = True
        try:
            with suppress(OSError, ValueError):
                yield
        finally:
            self._paused.now = False

    def _name(self, path: Any) -> str:
        """How a path stands in the record, or nothing if it is not the user's."""
        if not isinstance(path, str | bytes | os.PathLike):
            return ""
        place = Path(os.fsdecode(path)).absolute()
        full = f"{place}/"
        installed = any(mark in full for mark in _LIBRARIES) or full.startswith(self._foreign)
        if installed and not any(own in full for own in self._own):
            return ""
        if "/__pycache__/" in full or full.startswith(f"{PACKAGE}/"):
            return ""
        return str(place.relative_to(self.home) if place.is_relative_to(self.home) else place)

    def _is_product(self, name: str) -> bool:
        """A file that changed since the cell began was made by its C code or its subprocess."""
        try:
            changed = Path(self.home, name).stat().st_ctime
        except OSError:
            return False
        return self.since - _TICK <= changed <= time.time() + _TICK

    def _read(self, path: Any, kind: Kind = "file") -> None:
        name = self._name(path)
        if kind == "file" and name.endswith(".py"):
            kind = "code"
        if not name or (kind, name) in self._inputs or name in self._written or name in self._keyed:
            return
        if kind == "file" and self._is_product(name):
            self._written.add(name)
            return
        original = (
            os.fsdecode(path) if kind != "code" and Path(os.fsdecode(path)).is_absolute() else ""
        )
        self._inputs[kind, name] = Input(kind, name, "unreadable")  # which is never kept
        self._inputs[kind, name] = Input.read(kind, name, self.home, original)

    def _write(self, path: Any) -> None:
        name = self._name(path)
        if name and ("code", name) not in self._inputs:
            self._written.add(name)
            self._inputs.pop(("file", name), None)

    def _hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event not in _EVENTS or getattr(self._paused, "now", False):
            return
        caller = sys._getframe(1).f_code.co_filename
        path: Any = arguments[0] if arguments else None
        with self._pause():
            if event in _STARTING:
                self.started_processes = True
            elif event == "os.chdir":
                self.moved = True
            elif event == "open":
                (self._write if arguments[2] & _WRITING else self._read)(path)
            elif event in ("os.listdir", "os.scandir"):
                if not any(part in caller for part in ("importlib", "pkgutil", "pkg_resources")):
                    self._read(path or ".", "names")
            elif event == "os.mkdir":
                if not Path(os.fsdecode(path)).exists():
                    self._write(path)
            elif event in ("os.rename", "os.remove"):
                for each in arguments[:2]:
                    self._write(each)
            else:  # compiled code, or a database
                self.take([arguments[1] if event == "import" else path])

    def take(self, paths: Iterable[Any]) -> None:
        """Count these as read if they are files, since C code may open them unseen."""
        for path in paths:
            with self._pause():
                if isinstance(path, str | os.PathLike) and Path(path).is_file():
                    self._read(path)

    def exempt(self, paths: Iterable[Path]) -> None:
        """These files are in the next cell's own key, so they need not hold back the others."""
        self._keyed = set(map(self._name, paths))

    def observed(self) -> Observed:
        inputs = [each for each in list(self._inputs.values()) if not self._inside_product(each)]
        listed = {each.path for each in inputs if each.kind == "names"}
        written = [
            name for name in list(self._written) if listed and str(Path(name).parent) in listed
        ]
        return Observed(tuple(inputs), tuple(written), _library_versions())

    def _inside_product(self, read: Input) -> bool:
        """Such as the listing of a folder that the model made."""
        return read.kind == "names" and read.path in self._written


def _library_versions() -> dict[str, str]:
    versions = {}
    for name, module in list(sys.modules.items()):
        about = getattr(module, "__dict__", {}) if "." not in name and name[0] != "_" else {}
        installed = any(mark in str(about.get("__file__")) for mark in _LIBRARIES)
        if installed and name != "fishwar" and isinstance(about.get("__version__"), str):
            versions[name] = about["__version__"]
    return versions
