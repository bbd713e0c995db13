"""Where a config came from: a file with changes from the command line, or a Python dict."""

import datetime
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fishwar.config import overrides
from fishwar.config.yaml_file import Document
from fishwar.errors import InputError, Keys


def _plain(value: Any) -> Any:
    """Undo what YAML 1.1 does to a file: `1e-3` as text, `on` as true, a name as a number."""
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if isinstance(value, Mapping):
        return {"on" if key is True else str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(each) for each in value]
    if isinstance(value, str) and re.fullmatch(r"[-+]?[0-9]+(\.[0-9]*)?[eE][-+]?[0-9]+", value):
        return float(value)
    if isinstance(value, datetime.date | Path):
        return str(value)
    if value is None or isinstance(value, str | int | float):
        return value
    raise InputError(
        f"a config holds numbers, text, lists and mappings, not {type(value).__name__}"
    )


@dataclass(frozen=True)
class Source:
    data: Any
    text: str
    document: Document | None = None
    changed: list[Keys] = field(default_factory=list)  # on the command line

    @classmethod
    def read(cls, path: Path, settings: Sequence[str] = (), merged: Sequence[str] = ()) -> "Source":
        """`settings` and `merged` are the words given to --set and to --config."""
        document = Document(path)
        with cls(None, "", document).explaining():
            if (data := document.read()) is None:
                raise InputError("the config is empty. It needs `studies`")
        data, changed = overrides.apply(data, settings, merged)
        text = document.text + "".join(f"\n# Set: {each}" for each in [*merged, *settings])
        return cls(data, text, document, changed)

    @classmethod
    def of(cls, config: Mapping[str, Any], merged: Sequence[str] = ()) -> "Source":
        """From Snakemake's `config`, in which a nested --config has left all values as text."""
        data = _plain({key: config[key] for key in ("results", "jobs", "studies") if key in config})
        again, changed = overrides.apply(data, (), [m for m in merged if m.startswith("studies=")])
        if set(again.get("studies", ())) == set(data.get("studies", ())):
            data = again
        return cls(data, json.dumps(data, indent=2, ensure_ascii=False), None, changed)

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Say where any InputError of the block lies."""
        try:
            yield
        except InputError as error:
            if any(error.keys[: len(keys)] == keys for keys in self.changed):
                raise InputError(f"on the command line, {error}") from None
            raise (self.document.explain(error) if self.document else error) from None
