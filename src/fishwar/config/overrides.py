"""Values from the command line, which mean what they would in the file."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from fishwar.config.yaml_file import Document
from fishwar.errors import InputError, Keys


def overlay(base: Any, changes: Any) -> Any:
    if not (isinstance(base, Mapping) and isinstance(changes, Mapping)):
        return changes
    return {**base, **{key: overlay(base.get(key), value) for key, value in changes.items()}}


def _keys(dotted: str, data: Any) -> list[str]:
    """A name that is in the config already may hold dots of its own."""
    known = (
        [key for key in data if f"{dotted}.".startswith(f"{key}.")]
        if isinstance(data, dict)
        else []
    )
    first = max(known, key=len, default=dotted.partition(".")[0])
    if first == dotted:
        return [first]
    return [first, *_keys(dotted[len(first) + 1 :], data[first] if known else None)]


def _replaced(data: Any, keys: list[str], value: Any) -> Any:
    if not keys:
        return value
    inner = data if isinstance(data, dict) else {}
    return inner | {keys[0]: _replaced(inner.get(keys[0]), keys[1:], value)}


def _leaves(value: Any, keys: Keys) -> list[Keys]:
    if not isinstance(value, dict) or not value:
        return [keys]
    return [leaf for key, each in value.items() for leaf in _leaves(each, (*keys, key))]


def apply(data: Any, settings: Iterable[str], merged: Iterable[str] = ()) -> tuple[Any, list[Keys]]:
    """The config with each ``a.b.c=VALUE``, and the places that changed.

    A setting replaces what was there. One that is `merged`, as by Snakemake's --config, adds its
    keys to a mapping that was.
    """
    changed: list[Keys] = []
    for merge, text in [*((True, each) for each in merged), *((False, each) for each in settings)]:
        dotted, equals, written = text.partition("=")
        if not equals or not dotted:
            raise InputError(f"expected such as studies.NAME.parameters.n=3, not {text!r}")
        try:
            value = Document(Path(dotted)).read_text(written)
        except InputError as error:
            raise InputError(f"on the command line, {dotted}: {error.cause}") from None
        keys = _keys(dotted, data)
        data = overlay(data, _replaced({}, keys, value)) if merge else _replaced(data, keys, value)
        changed += _leaves(value, tuple(keys)) if merge else [tuple(keys)]
    return data, changed
