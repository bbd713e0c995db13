"""What the tests of food webs share."""

import csv
import io
import os
import warnings
from pathlib import Path
from xml.etree import ElementTree

import pytest
from helpers import ROOT

import fishwar
from fishwar.models.food_web import EXAMPLE

PATHS = {name: file.path for name, file in EXAMPLE.items()}
XML = PATHS["groups"].with_name("stanzas.eiixml")
# Other people's webs, which are not part of fishwar
PUBLISHED = Path(os.environ.get("FISHWAR_FOODWEBS", ROOT.parent / "shared" / "foodwebs"))
needs_published = pytest.mark.skipif(
    not PUBLISHED.is_dir(), reason="the published webs are not here"
)


def read(*files, **keys):
    with warnings.catch_warnings(action="ignore"):
        return fishwar.FoodWeb.read(*files, **keys)


def notes(web):
    return "\n".join([*web._web.notes, *web._loaded.unapplied(False)])


def rows_of(name):
    return list(csv.reader(PATHS[name].read_text().splitlines()))


def text(rows, delimiter=",", **options):
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter, **options).writerows(rows)
    return out.getvalue()


def edited(name, *changes):
    """A table of the illustrative web with some (row, column, value), in new columns if need be."""
    rows = rows_of(name)
    for group, column, value in changes:
        if column not in rows[0]:
            rows = [[*row, "" if i else column] for i, row in enumerate(rows)]
        next(row for row in rows if row[0] == group)[rows[0].index(column)] = value
    return {name: text(rows)}


def with_groups(folder, *changes):
    (folder / "groups.csv").write_text(edited("groups", *changes)["groups"])
    return read(folder / "groups.csv", PATHS["diet"])


def edited_xml(folder, *changes):
    """The example with some (table, the start of its rows, field, value)."""
    tree = ElementTree.parse(XML)
    for name, start, field, value in changes:
        table = tree.find(f"Table[@Name='{name}']")
        columns = [each.partition(":")[0] for each in table.get("Columns").split(",")]
        rows = [row for row in table if row.text.startswith(start)]
        assert rows
        for row in rows:
            cells = row.text.split(",")
            cells[columns.index(field)] = str(value)
            row.text = ",".join(cells)
    tree.write(folder / "web.eiixml", "utf-8")
    return folder / "web.eiixml"
