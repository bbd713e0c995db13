"""A table of cases, such as the draws of a posterior: a row a case, and a column a parameter."""

import io
import re
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from fishwar.declaration.model import Array
from fishwar.errors import InputError
from fishwar.storage.files import decode, signature
from fishwar.tables.sheets import MAX_ROWS, Table, key, read_table

Columns = dict[str, Array]
_WORDS = {"true": True, "false": False, "null": None}


def _column(table: Table, k: int) -> Array | InputError:
    """Numbers, or else text. A fault counts only if the column is used."""
    cells, name = [(line, row[k]) for line, row in table.rows], f"`{table.header[k]}`"
    try:
        for line, cell in cells:
            if not cell or cell.casefold() in ("na", "nan", "#n/a", "n/a"):
                raise table.fault(f"{name} has no value", line)
        if table.is_text(k):
            return np.array([_WORDS.get(cell.casefold(), cell) for _, cell in cells], object)
        numbers = np.array([table.number(cell, name, line) for line, cell in cells])
    except InputError as error:
        return error
    whole = all(re.fullmatch(r"-?\d{1,18}", cell) for _, cell in cells)
    return np.array([int(cell) for _, cell in cells]) if whole else numbers


def _long_table(path: Path, head: Table) -> dict[str, Any]:
    """pandas reads the rest quickly, once it reads the first rows as we do."""
    import pandas as pd

    first = head.rows[0][0] - 1
    lines = decode(path.read_bytes()).split("\n", first)
    header = next(line for line in reversed(lines[:first]) if line.strip(f" {head.delimiter}"))
    commas = head.delimiter != "," and any("," in cell for _, row in head.rows for cell in row)
    old = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
    exactly = {"float_precision": "round_trip"} if old else {}  # as it does by itself since
    try:
        frame = pd.read_csv(
            io.StringIO(f"{header}\n{lines[first]}"),
            sep=head.delimiter,
            decimal="," if commas else ".",
            skipinitialspace=True,
            low_memory=False,
            **exactly,
        ).dropna(how="all")
    except ValueError as error:
        raise head.fault(str(error).strip()) from None
    columns: dict[str, Any] = {}
    for k, name in enumerate(head.header):
        ours = _column(head, k)
        theirs = next((frame[each] for each in frame if key(each) == key(name)), None)
        if theirs is None or isinstance(ours, InputError):
            columns[name] = ours if isinstance(ours, InputError) else head.fault(f"lost `{name}`")
            continue
        numeric = ours.dtype != object
        bad = (pd.to_numeric(theirs, errors="coerce") if numeric else theirs).isna().to_numpy()
        columns[name] = values = theirs.to_numpy() if numeric else theirs.to_numpy(object)
        if bad.any() or (values[: len(ours)] != ours).any():
            cause = f"`{name}` needs a plain value in a table of over {MAX_ROWS:,} rows"
            columns[name] = head.fault(cause, first + 1 + int(bad.argmax()))
    return columns


@lru_cache(maxsize=4)
def _read(path: Path, names: frozenset[str], open_ended: bool, _: str) -> dict[str, Any]:
    def is_header(keys: set[str]) -> bool:
        return any(re.sub(r"\d+$", "", each) in names or each in names for each in keys)

    tests: list[Callable[[set[str]], bool]] = [is_header]
    if open_ended:
        tests += [lambda keys: len(keys - {""}) > 1, bool]
    for test in tests:
        try:
            table = read_table(path, test, "the name of a parameter", head_only=True)
            break
        except InputError:
            if test is tests[-1]:
                raise
    for name in table.header:
        if table.header.count(name) > 1:
            raise table.fault(f"the column `{name}` comes twice")
    if not table.rows:
        raise table.fault("it has no rows under its header")
    if table.is_cut:
        found = _long_table(path, table)
    else:
        found = {name: _column(table, k) for k, name in enumerate(table.header)}
        labels = {name: [row[k] for _, row in table.rows] for k, name in enumerate(table.header)}
        found |= {f"\0{name}": np.array(texts, object) for name, texts in labels.items()}
    found.pop("", None)  # the row numbers that R and pandas write
    return found


class CaseTable:
    """`names` are those that could head a column, by which the header is found."""

    def __init__(self, source: Any, names: list[str], open_ended: bool) -> None:
        if hasattr(source, "columns"):
            self.place = "the table"
            self._columns = {str(name): np.asarray(source[name]) for name in source.columns}
            if source.index.name is not None:
                self._columns.setdefault(str(source.index.name), np.asarray(source.index))
            if not len(source):
                raise InputError("the table has no rows")
        elif isinstance(source, str | Path):
            path = Path(source).expanduser()
            self.place, seen = str(path), f"{path.absolute()} {signature(path)}"
            self._columns = _read(path, frozenset(map(key, names)), open_ended, seen)
        else:
            raise InputError("expected the path of a CSV or xlsx file", "table")
        self.names = [name for name in self._columns if name[0] != "\0"]

    def column(self, name: str, as_text: bool = False) -> Array:
        values = self._columns.get(f"\0{name}" if as_text else name, self._columns[name])
        if isinstance(values, InputError):
            raise values
        return values
