"""How a web's tables differ from others: their rows are named, so numbers before those are idle."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from fishwar.tables.headers import is_row_numbering, key
from fishwar.tables.sheets import Table, headers_in, table_under

MAX_ROWS = 20_000
COMMENT = "# "  # with a space, since a group's name may begin with the mark


def _starts_with_row_numbers(table: Table) -> bool:
    if len(table.header) < 3 or not is_row_numbering(table.header[0]):
        return False
    return all(cell.isdigit() for cell in table.cells(0))


def read_table(
    path: Path, is_header: Callable[[set[str]], bool], wanted: str, max_rows: int = MAX_ROWS
) -> Table:
    """The table under the first row whose keys satisfy `is_header`, which `wanted` describes."""
    first, *_ = headers_in(path, lambda row: is_header(set(map(key, row))), wanted, comment=COMMENT)
    table = table_under(path, first)
    if len(table.lines) > max_rows:
        raise table.fault(f"the table has more than {max_rows:,} rows")
    table = table.without_rows({line for line, row in table.rows if row[0].startswith(COMMENT)})
    while _starts_with_row_numbers(table):  # each trip through R or pandas can add a column
        table = replace(table, header=table.header[1:], columns=table.columns[1:])
    return table
