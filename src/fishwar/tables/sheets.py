"""Tables as people save them: any delimiter, encoding or decimal mark, or an Excel workbook."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path

from fishwar.errors import InputError
from fishwar.storage.files import decode

MAX_BYTES = 200_000_000
MAX_ROWS = 20_000
_BLANK = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—"}
_DOTTED = r"[-+]?(\d+|[1-9]\d{0,2}([, '’]\d{3})+)?(\.\d*)?([eE][-+]?\d+)?"
_SWAP_MARKS = str.maketrans(",.", ".,")

Row = tuple[int, list[str]]  # its number in the file, and its cells


def key(name: str) -> str:
    """What two spellings of a name have in common: R, for one, turns spaces into dots."""
    folded = unicodedata.normalize("NFKC", name).casefold()
    return re.sub(r"[^\w<>+]|_", "", folded) or folded


@lru_cache(maxsize=16)
def _places_by_key(names: tuple[str, ...]) -> dict[str, list[int]]:
    places: dict[str, list[int]] = {}
    for place, name in enumerate(names):
        places.setdefault(key(name), []).append(place)
    return places


def place_of(name: str, names: list[str]) -> int | None:
    """Where a name stands: as it is spelt, or else by its key if that fits only one."""
    if name in names:
        return names.index(name)
    places = _places_by_key(tuple(names)).get(key(name), [])
    return places[0] if len(places) == 1 else None


def _tidy(cell: object) -> str:
    text = "" if cell is None else str(cell)
    return " ".join(re.sub("[\u200b\ufeff]", "", unicodedata.normalize("NFC", text)).split())


def _workbook(data: bytes, max_rows: int) -> Iterator[tuple[str, list[list[object]]]]:
    from openpyxl import load_workbook

    try:
        books = [load_workbook(io.BytesIO(data), True, data_only=only) for only in (True, False)]
        sheets = []
        for values, formulas in zip(*books, strict=True):
            values.reset_dimensions()
            formulas.reset_dimensions()
            both = zip(values.values, formulas.values, range(max_rows + 1), strict=False)
            # A formula that was never calculated must not pass for a blank.
            rows = [[f if v is None else v for v, f in zip(a, b, strict=True)] for a, b, _ in both]
            sheets.append(("", rows))
    except Exception as error:  # a broken archive can raise nearly anything
        raise InputError(f"cannot read this as an .xlsx workbook ({error})") from None
    yield from sheets


def _readings(data: bytes, max_rows: int) -> Iterator[tuple[str, list[list[object]]]]:
    """Each way that the file might be a table, as a delimiter and rows."""
    if data.startswith(b"PK\3\4"):
        yield from _workbook(data, max_rows)
        return
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("the old .xls format is not read. Save it as .xlsx or CSV")
    text = decode(data)
    for delimiter in ",;\t|":
        try:
            reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
            yield (
                delimiter,
                [list(row) for row, _ in zip(reader, range(max_rows + 1), strict=False)],
            )
        except csv.Error:
            continue


@dataclass(frozen=True)
class Table:
    path: Path
    delimiter: str  # nothing for a workbook
    header: list[str]
    rows: list[Row]
    is_cut: bool = False  # the file has more rows than these

    def fault(self, cause: str, line: int = 0) -> InputError:
        return InputError(f"{self.path}{f', row {line}' if line else ''}: {cause}")

    def column(self, *names: str) -> int | None:
        """The column that has one of these headers."""
        found = [k for k, name in enumerate(self.header) if key(name) in map(key, names)]
        if len(found) > 1:
            raise self.fault(f"the column `{names[0]}` comes twice")
        return found[0] if found else None

    def needed(self, *names: str) -> int:
        if (found := self.column(*names)) is None:
            raise self.fault(f"the column `{names[0]}` is missing")
        return found

    @staticmethod
    def is_blank(cell: str) -> bool:
        return cell.casefold() in _BLANK

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The marks that some cell can only mean as decimal."""
        cells = (cell for _, row in self.rows for cell in row[1:])
        readings = map(_as_numbers, {cell for cell in cells if "," in cell or "." in cell})
        marks = {next(iter(each)) for each in readings if len(each) == 1}
        return marks or ({"."} if self.delimiter in (",", "") else set())

    def number(self, cell: str, what: str, line: int) -> float:
        """NaN for a blank. `what` says whose number it is."""
        if self.is_blank(cell):
            return math.nan
        readings = _as_numbers(cell)
        if len(set(readings.values())) > 1:  # such as 1,250
            readings = {mark: readings[mark] for mark in self._decimal_marks}
            # A comma is taken for thousands only on the evidence of a decimal point.
            guessed = "," in cell and not any("." in c for _, row in self.rows for c in row[1:])
            if len(readings) != 1 or (guessed and "." in readings):
                raise self.fault(
                    f"{what} is `{cell}`, whose mark could be a decimal or a thousands separator. "
                    "Write it without a thousands separator, or with a fourth decimal",
                    line,
                )
        value = next(iter(readings.values()), math.nan)
        if not math.isfinite(value):
            raise self.fault(f"{what} is `{cell[:40]}`, which is not a plain number", line)
        return value

    def is_text(self, column: int) -> bool:
        """Whether a column holds words and no numbers, as notes do."""
        cells = [row[column] for _, row in self.rows if not self.is_blank(row[column])]
        return bool(cells) and not any(map(_as_numbers, cells))


def _as_numbers(cell: str) -> dict[str, float]:
    """What a cell would be under each decimal mark that fits it."""
    text = unicodedata.normalize("NFKC", cell).replace("−", "-")
    forms = {".": text, ",": text.translate(_SWAP_MARKS)}
    return {
        mark: float(re.sub("[, '’]", "", form))
        for mark, form in forms.items()
        if re.fullmatch(_DOTTED, form) and re.match(r"[-+]?\.?\d", form)
    }


def read_table(
    path: Path,
    is_header: Callable[[set[str]], bool],
    header: str,
    head_only: bool = False,
    max_rows: int = MAX_ROWS,
) -> Table:
    """The table under the first row whose keys satisfy `is_header`, which `header` describes.

    With `head_only`, a text file that is too long gives its first rows, and is not refused.
    """
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"the file is larger than {MAX_BYTES // 10**6} MB")
        for delimiter, cells in _readings(path.read_bytes(), max_rows):
            rows = [(i, [_tidy(cell) for cell in row]) for i, row in enumerate(cells, 1)]
            rows = [(i, row) for i, row in rows if any(row) and not row[0].startswith("# ")]
            for start, (_, row) in enumerate(rows[:50]):
                if is_header(set(map(key, row))):
                    if len(cells) > max_rows and head_only and delimiter:
                        head = Table(path, delimiter, row, rows[start + 1 : start + 200])
                        return replace(_squared(head), is_cut=True)
                    if len(cells) > max_rows:
                        raise InputError(f"the table has more than {max_rows:,} rows")
                    return _squared(Table(path, delimiter, row, rows[start + 1 :]))
        raise InputError(f"found no header row with {header}")
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    except InputError as error:
        raise error if str(path) in error.cause else InputError(f"{path}: {error}") from None


def _squared(table: Table) -> Table:
    """Rows of one length, without empty columns, repeated headers or R's row numbers."""
    header, rows = table.header, [(i, row) for i, row in table.rows if row != table.header]
    if rows and all(len(row) == len(header) + 1 for _, row in rows) and any(r[-1] for _, r in rows):
        header = ["", *header]  # R leaves the corner out
    for line, row in rows:
        if any(row[len(header) :]):
            raise table.fault(
                f"`{row[0]}` has more cells than the header. Put quotes around a name or a number "
                "that holds the delimiter",
                line,
            )
    rows = [(i, row + [""] * (len(header) - len(row))) for i, row in rows]
    keep = [k for k, name in enumerate(header) if name or any(row[k] for _, row in rows)]
    if len(keep) > 2 and all(row[keep[0]].isdigit() for _, row in rows) and table.header:
        keep = keep[key(header[keep[0]]) in ("", "x", "#", "no", "id", "index", "unnamed0") :]
    rows = [(i, [row[k] for k in keep]) for i, row in rows]
    return Table(table.path, table.delimiter, [header[k] for k in keep], rows)
