"""Rpath's two tables, groups and diet, and a table of prices. Blank numbers are NaN."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fishwar.declaration.model import Array
from fishwar.ecopath.sheets import Row, Table, key, read_table
from fishwar.errors import unknown

MAX_GROUPS = 2000
CONSUMER, PRODUCER, DETRITUS, FLEET = range(4)
COLUMNS = ["Type", "Biomass", "PB", "QB", "EE", "ProdCons", "BioAcc", "Unassim", "DetInput"]
SUM_TOLERANCE = 1e-3


@dataclass(frozen=True)
class Groups:
    """Living groups and detritus pools in the file's order, and the fleets."""

    table: Table
    names: list[str]
    lines: list[int]
    fleets: list[str]
    columns: dict[str, Array]  # by group
    fate: Array  # (group, pool)
    fleet_fate: Array  # (fleet, pool)
    landings: Array  # (group, fleet)
    discards: Array

    def refuse(self, wrong: Array, cause: str) -> None:
        """Name the first group for which `wrong` holds."""
        for i in np.flatnonzero(wrong):
            raise self.table.fault(f"`{self.names[i]}` {cause}", self.lines[i])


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


def _column(table: Table, *names: str) -> int | None:
    found = [k for k, name in enumerate(table.header) if key(name) in map(key, names)]
    if len(found) > 1:
        raise table.fault(f"the column `{names[0]}` comes twice")
    return found[0] if found else None


def _name_column(table: Table) -> int:
    return _column(table, "Group", "Group name", "Name", "Species") or 0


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


def read_groups(path: Path) -> Groups:
    table = read_table(path, {"type", "biomass"}.issubset, "the columns Group, Type and Biomass")
    if stanza := next((h for h in table.header if re.search("stanza|stgroup", key(h))), None):
        raise table.fault(f"the column `{stanza}` describes age stanzas, which are not modelled")
    name = _name_column(table)
    places = {each: _column(table, each) for each in COLUMNS}
    for each in ("PB", "QB", "EE", "Unassim"):
        if places[each] is None:
            raise table.fault(f"the column `{each}` is missing")
    rows = list(_places(table, table.rows, name).values())

    def numbers(column: int | None) -> Array:
        if column is None:
            return np.full(len(rows), np.nan)
        what = table.header[column]
        return np.array([table.number(r[column], f"{what} of `{r[name]}`", i) for i, r in rows])

    kind = numbers(places["Type"])
    for (line, row), value in zip(rows, kind, strict=True):
        if 0 < value < 1:
            raise table.fault(
                f"`{row[name]}` is a mixotroph (Type {value:g}), which is not modelled", line
            )
        if value not in range(4):
            kinds = "0 (consumer), 1 (producer), 2 (detritus) or 3 (fleet)"
            raise table.fault(f"`{row[name]}` needs a Type of {kinds}", line)
    group, names = kind != FLEET, np.array([row[name] for _, row in rows], object)
    if not 0 < (kind < DETRITUS).sum() <= len(rows) <= MAX_GROUPS + (~group).sum().clip(0, 200):
        raise table.fault(f"{group.sum():,} groups: a web needs 1 to {MAX_GROUPS:,}, some living")

    pools, fleets = list(names[kind == DETRITUS]), list(names[~group])
    taken = (name, *places.values())
    rest = [k for k in range(len(table.header)) if k not in taken]
    if len(rest) > len(pools) + 2 * len(fleets):
        rest = [k for k in rest if not table.is_text(k)]
    columns = _flow_columns(table, rest, pools, fleets)
    flows = np.nan_to_num(np.reshape([numbers(k) for k in columns], (-1, len(rows))).T)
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
        table,
        list(names[group]),
        [line for (line, _), kept in zip(rows, group, strict=True) if kept],
        fleets,
        {each: numbers(place)[group] for each, place in places.items()},
        fate[group],
        fate[~group],
        landings[group],
        discards[group],
    )


def read_diet(path: Path, groups: Groups) -> Array:
    """Shares as (prey, predator), with imported food in a last row."""
    place = {key(name): i for i, name in enumerate(groups.names)}
    eats = groups.columns["Type"] == CONSUMER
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

    for group, eater, total in zip(groups.names, eats, diet.sum(axis=0), strict=True):
        if eater and abs(total - 1) > SUM_TOLERANCE * (1 + 1e-9):
            hint = "Prey go in rows, predators in columns, and shares are not percentages"
            raise table.fault(f"the diet of `{group}` sums to {total:.6g}, not 1. {hint}")
        if total and not eater:
            raise table.fault(
                f"`{group}` has a diet but is no consumer: mixotrophs are not modelled"
            )
    return diet / np.where(eats, diet.sum(axis=0), 1)


def read_prices(path: Path, groups: Groups) -> Array:
    """By group, and 0 for one that is not landed and not listed."""
    table = read_table(path, lambda keys: "price" in keys and len(keys) > 1, "Group and Price")
    place = {key(name): i for i, name in enumerate(groups.names)}
    column = _column(table, "Price") or 0
    name = _column(table, "Group", "Group name", "Name", "Species")
    name = int(column == 0) if name is None else name
    prices = np.full(len(place), np.nan)
    for group, (line, row) in _places(table, table.rows, name).items():
        if group not in place:
            raise table.fault(unknown("group", row[name], groups.names), line)
        prices[place[group]] = table.number(row[column], f"the price of `{row[name]}`", line)
        if prices[place[group]] < 0:
            raise table.fault(f"the price of `{row[name]}` is negative", line)
    for i in np.flatnonzero(np.isnan(prices) & groups.landings.any(axis=1)):
        raise table.fault(f"`{groups.names[i]}` is landed, but has no price")
    return np.nan_to_num(prices)
