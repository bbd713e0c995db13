"""Rpath's two tables, groups and diet."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from fishwar.declaration.model import Array
from fishwar.ecopath.files.contents import (
    COLUMNS,
    DETRITUS,
    FLEET,
    MAX_GROUPS,
    PRODUCER,
    SUM_TOLERANCE,
    Groups,
)
from fishwar.ecopath.files.web_tables import read_table
from fishwar.errors import unknown
from fishwar.tables.headers import key
from fishwar.tables.sheets import Row, Table

NAME_HEADERS = ("Group", "Group name", "Name", "Species")


def _places(table: Table, rows: Sequence[Row], column: int) -> dict[str, Row]:
    """The rows by the key of their names, each of which must come once."""
    found: dict[str, Row] = {}
    for line, row in rows:
        if not row[column]:
            raise table.fault("this row has no name", line)
        if key(row[column]) in found:
            first = found[key(row[column])][0]
            raise table.fault(f"`{row[column]}` is repeated from row {first}", line)
        found[key(row[column])] = (line, row)
    return found


def _flow_columns(table: Table, rest: list[int], pools: list[str], fleets: list[str]) -> list[int]:
    """The columns of fates, landings and discards: by name if all are so named, else in order."""
    meanings = [*pools, *fleets, *(f"{fleet}.disc" for fleet in fleets)]
    wanted, headers = [key(name) for name in meanings], [key(table.header[k]) for k in rest]
    if sorted(headers) == sorted(wanted) and len(set(wanted)) == len(wanted):
        return [rest[headers.index(name)] for name in wanted]
    if len(rest) != len(wanted):
        odd = [table.header[k] for k, name in zip(rest, headers, strict=True) if name not in wanted]
        absent = [name for name in meanings if key(name) not in headers]
        hint = (
            f"`{odd[0]}` is not a known fleet or pool"
            if odd
            else f"`{absent[0]}` has no column"
            if absent
            else "one is repeated"
        )
        raise table.fault(
            f"{len(pools)} detritus pools and {len(fleets)} fleets need {len(wanted)} columns of "
            f"fates, landings and discards, but there are {len(rest)}: {hint}"
        )
    for k, header, name, meaning in zip(rest, headers, wanted, meanings, strict=True):
        # A fleet's discards often stand under its bare name.
        if header in wanted and name not in (header, f"{header}disc"):
            raise table.fault(f"the column `{table.header[k]}` stands where `{meaning}` belongs")
    for i, fleet in enumerate(fleets):
        landed, discarded = (headers[len(pools) + j * len(fleets) + i] for j in range(2))
        if discarded == f"{landed}disc" != f"{key(fleet)}disc" and set(headers) & set(
            map(key, fleets)
        ):
            raise table.fault(unknown("fleet", table.header[rest[len(pools) + i]], fleets))
    return rest


def _numbers(table: Table, column: int | None, name: int) -> Array:
    if column is None:
        return np.full(len(table.rows), np.nan)
    what = table.header[column]
    return np.array([table.number(r[column], f"{what} of `{r[name]}`", i) for i, r in table.rows])


def _types(table: Table, name: int) -> Array:
    kind = _numbers(table, table.needed("Type"), name)
    for (line, row), value in zip(table.rows, kind, strict=True):
        if not (0 <= value <= PRODUCER or value in (DETRITUS, FLEET)):
            kinds = (
                "0 (consumer), 1 (producer), between them (mixotroph), 2 (detritus) or 3 (fleet)"
            )
            raise table.fault(f"`{row[name]}` needs a Type of {kinds}", line)
    is_fleet = kind == FLEET
    for among in (is_fleet, ~is_fleet):  # a fleet may be named like a group
        _places(table, [table.rows[k] for k in np.flatnonzero(among)], name)
    if not 0 < (kind < DETRITUS).sum() <= len(kind) <= MAX_GROUPS + is_fleet.sum().clip(0, 200):
        count = (~is_fleet).sum()
        raise table.fault(f"{count:,} groups: a web needs 1 to {MAX_GROUPS:,}, some living")
    return kind


def _discard_mortality(table: Table, column: int | None, name: int) -> Array:
    """By row. The share of a fleet's discards of a group that die is the product of their two."""
    shares = np.nan_to_num(_numbers(table, column, name), nan=1)
    for k in np.flatnonzero((shares < 0) | (shares > 1)):
        line, row = table.rows[k]
        raise table.fault(f"`{row[name]}` needs a DiscardMortality from 0 to 1", line)
    return shares


def read_groups(path: Path) -> Groups:
    table = read_table(path, {"type", "biomass"}.issubset, "the columns Group, Type and Biomass")
    if stanza := next((h for h in table.header if re.search("stanza|stgroup", key(h))), None):
        raise table.fault(
            f"the column `{stanza}` describes age stanzas, which go in two tables of their own, "
            "`stanza_groups` and `stanzas`"
        )
    name, rows = table.column(*NAME_HEADERS) or 0, table.rows
    places = {each: table.column(each) for each in COLUMNS}
    mortality_column = table.column("DiscardMortality")
    for each in ("PB", "QB", "EE", "Unassim"):
        table.needed(each)
    kind = _types(table, name)
    group, names = kind != FLEET, np.array([row[name] for _, row in rows], object)
    dying = _discard_mortality(table, mortality_column, name)

    pools, fleets = list(names[kind == DETRITUS]), list(names[~group])
    taken = (name, mortality_column, *places.values())
    rest = [k for k in range(len(table.header)) if k not in taken]
    if len(rest) > len(pools) + 2 * len(fleets):
        rest = [k for k in rest if not table.is_text(k)]
    columns = _flow_columns(table, rest, pools, fleets)
    flows = np.nan_to_num(
        np.reshape([_numbers(table, k, name) for k in columns], (-1, len(rows))).T
    )
    fate, landings, discards = np.split(flows, [len(pools), len(pools) + len(fleets)], axis=1)
    for (line, row), values, shares in zip(rows, flows, fate, strict=True):
        if (values < 0).any():
            what = table.header[columns[values.argmin()]]
            raise table.fault(f"`{row[name]}` has a negative `{what}`", line)
        if shares.sum() > 1 + SUM_TOLERANCE:
            raise table.fault(
                f"the detritus fates of `{row[name]}` sum to {shares.sum():g}, over 1", line
            )
    return Groups(
        path,
        list(names[group]),
        [line for (line, _), kept in zip(rows, group, strict=True) if kept],
        fleets,
        {each: _numbers(table, place, name)[group] for each, place in places.items()},
        fate[group],
        fate[~group],
        landings[group],
        discards[group] * np.outer(dying[group], dying[~group]),
    )


def read_diet(path: Path, groups: Groups) -> Array:
    """Shares as (prey, predator), with imported food in a last row."""
    place = {key(name): i for i, name in enumerate(groups.names)}
    eats = groups.eaters
    consumers = {name for name, i in place.items() if eats[i]}
    table = read_table(
        path, lambda keys: 2 * len(keys & consumers) >= len(consumers), "the consumers' names"
    )
    name = next((k for k in range(len(table.header)) if table.is_text(k)), 0)
    predators: dict[int, int] = {}
    for k, header in enumerate(table.header):
        if k == name or (key(header) not in place and table.is_text(k)):
            continue
        if key(header) not in place:
            raise table.fault(f"in the header: {unknown('group', header, groups.names)}")
        if predators.setdefault(place[key(header)], k) != k:
            raise table.fault(f"the column `{header}` comes twice")

    diet = np.zeros((len(place) + 1, len(place)))
    for prey, (line, row) in _places(table, table.rows, name).items():
        if prey not in place and prey in ("sum", "total", "1sum"):
            continue
        if prey not in place and prey not in ("import", "imports"):
            raise table.fault(unknown("group", row[name], groups.names), line)
        for predator, k in predators.items():
            if row[k]:
                what = f"the share of `{row[name]}` in the diet of `{groups.names[predator]}`"
                if (share := table.number(row[k], what, line)) < 0:
                    raise table.fault(f"{what} is negative", line)
                diet[place.get(prey, -1), predator] = np.nan_to_num(share)

    totals = diet.sum(axis=0)
    for group, kind, total in zip(groups.names, groups.columns["Type"], totals, strict=True):
        # Rpath lets a mixotroph's diet sum to the share that it does not photosynthesise.
        if kind < PRODUCER and min(abs(total - 1), abs(total - 1 + kind)) > SUM_TOLERANCE + 1e-12:
            hint = "Prey go in rows, predators in columns, and shares are not percentages"
            raise table.fault(f"the diet of `{group}` sums to {total:.6g}, not 1. {hint}")
        if total and kind >= PRODUCER:
            raise table.fault(
                f"`{group}` has a diet but is no consumer. A mixotroph has a Type between 0 and 1"
            )
    return diet / np.where(np.abs(totals - 1) < 2 * SUM_TOLERANCE, totals, 1)
