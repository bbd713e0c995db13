"""Tables as people save them: any delimiter, encoding or decimal mark, or an Excel workbook."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from fishwar.errors import InputError
from fishwar.tables.headers import key
from fishwar.tables.locating import Header, HeaderTest, find_headers
from fishwar.tables.numerals import readings
from fishwar.tables.rows import CELLS_AT_ONCE, ONE_COLUMN, readings_of

MAX_BYTES = 200_000_000
_BLANK = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—"}

Row = tuple[int, list[str]]  # its number in the file, and its cells


@dataclass(frozen=True)
class Table:
    path: Path
    delimiter: str  # nothing for a workbook
    header: list[str]
    lines: list[int]  # each row's number in the file
    columns: list[str]  # each has a line for each cell, which takes far less room than a list
    comments: list[Row]
    short_rows: list[int]  # the lines that had fewer cells than the header

    def cells(self, column: int) -> list[str]:
        return self.columns[column].split("\n")[:-1]

    @cached_property
    def rows(self) -> list[Row]:
        by_row = zip(*map(self.cells, range(len(self.header))), strict=True)
        return list(zip(self.lines, map(list, by_row), strict=True))

    def without_rows(self, lines: set[int]) -> "Table":
        if not lines:
            return self
        kept = [k for k, line in enumerate(self.lines) if line not in lines]
        columns = (self.cells(column) for column in range(len(self.header)))
        return replace(
            self,
            lines=[self.lines[k] for k in kept],
            columns=["".join(f"{cells[k]}\n" for k in kept) for cells in columns],
        )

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

    def _shows(self, mark: str) -> bool:
        """Whether some cell can only have this mark as its decimal one."""
        marked = (k for k, column in enumerate(self.columns) if mark in column)
        return any(mark in c and set(readings(c)) == {mark} for k in marked for c in self.cells(k))

    @cached_property
    def decimal_marks(self) -> set[str]:
        usual = {"."} if self.delimiter in (",", "", ONE_COLUMN) else set()
        return set(filter(self._shows, ".,")) or usual

    @cached_property
    def _has_points(self) -> bool:
        return any("." in column for column in self.columns)

    def numeral(self, cell: str, what: str, line: int) -> str:
        """The number as Python would write it. `what` says whose it is."""
        found = readings(cell)
        if len(set(found.values())) > 1:  # such as 1,250
            found = {mark: found[mark] for mark in self.decimal_marks}
            # A comma is taken for thousands only on the evidence of a decimal point.
            if len(found) != 1 or ("." in found and not self._has_points):
                raise self.fault(
                    f"{what} is `{cell}`, whose mark could be a decimal or a thousands separator. "
                    "Write it without a thousands separator, or with a fourth decimal",
                    line,
                )
        text = next(iter(found.values()), "nan")
        if not math.isfinite(float(text)):
            raise self.fault(f"{what} is `{cell[:40]}`, which is not a plain number", line)
        return text

    def number(self, cell: str, what: str, line: int) -> float:
        """NaN for a blank."""
        return math.nan if self.is_blank(cell) else float(self.numeral(cell, what, line))

    def is_text(self, column: int) -> bool:
        """Whether a column holds words and no numbers, as notes do."""
        cells = {cell for cell in self.cells(column) if not self.is_blank(cell)}
        return bool(cells) and not any(map(readings, cells))


def _collected(path: Path, found: Header) -> tuple[Table, list[Row]]:
    """At the header's width. Also the first and last cell of each row that was cut to it."""
    width = len(found.names)
    table = Table(path, found.reading.delimiter, found.names, [], [], [], [])
    beyond: list[Row] = []
    parts: list[list[str]] = [[] for _ in range(width)]
    waiting: list[str] = []  # the cells of some rows, end to end

    def add_waiting() -> None:
        for k, part in enumerate(parts):
            part.append("\n".join([*waiting[k::width], ""]))
        waiting.clear()

    for line, cells, kind in found.reading.lines(found.names):
        if kind == "comment":
            table.comments.append((line, cells))
        elif line > found.line and kind == "rows":
            table.lines.extend(range(line, line + len(cells) // width))
            waiting += cells
        elif line > found.line and any(cells) and cells != found.names:
            if any(cells[width + 1 :]):
                raise _too_long(table, line, cells[0])
            if len(cells) == width + 1 or any(cells[width:]):
                beyond.append((line, [cells[0], cells[width]]))
            if len(cells) < width:
                table.short_rows.append(line)
            table.lines.append(line)
            waiting += cells[:width] + [""] * (width - len(cells))
        if len(waiting) > CELLS_AT_ONCE:
            add_waiting()
    add_waiting()
    while parts:
        table.columns.append("".join(parts.pop(0)))
    return table, beyond


def _too_long(table: Table, line: int, first: str) -> InputError:
    advice = "Put quotes around a name or a number that holds the delimiter"
    return table.fault(f"`{first}` has more cells than the header. {advice}", line)


def _squared(path: Path, found: Header) -> Table:
    """Rows of one length, without empty columns or repeated headers."""
    table, beyond = _collected(path, found)
    header, columns = table.header, table.columns
    if overfull := next(((line, first) for line, (first, last) in beyond if last), None):
        # R leaves the corner out, above the rows' names. Then every row is longer by one name.
        if len({first for _, (first, _) in beyond}) < len(table.lines):
            raise _too_long(table, *overfull)
        header, columns = ["", *header], [*columns, "".join(f"{x}\n" for _, (_, x) in beyond)]
    if table.delimiter == " " and table.short_rows:
        cause = "it has fewer cells than the header, and spaces do not show which are blank"
        raise table.fault(cause, table.short_rows[0])
    kept = [k for k, name in enumerate(header) if name or columns[k].strip()]
    return replace(table, header=[header[k] for k in kept], columns=[columns[k] for k in kept])


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Begin the message of any fault in reading a file with its path."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror or error}") from None
    except InputError as error:
        raise (
            error if error.cause.startswith(str(path)) else InputError(f"{path}: {error}")
        ) from None


def headers_in(
    path: Path, test: HeaderTest, wanted: str, sheet: str | None = None, comment: str = "#"
) -> list[Header]:
    """Where a table could begin: at one place in a text, or in some sheets of a workbook."""
    with naming(path):
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"the file is larger than {MAX_BYTES // 10**6} MB")
        return find_headers(readings_of(path.read_bytes(), comment), test, wanted, sheet)


def table_under(path: Path, header: Header) -> Table:
    with naming(path):
        return _squared(path, header)
