"""An axis along which several parameters move together: named `cases`, or the rows of a `table`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fishwar.cells.points import Axis, as_levels
from fishwar.config.case_table import CaseTable
from fishwar.config.schema import Linked
from fishwar.config.targets import Target, editable, read_target
from fishwar.declaration.model import Array, Model, Parameter
from fishwar.errors import InputError, under, unknown
from fishwar.tables.sheets import key


def is_linked(written: Any) -> bool:
    return isinstance(written, Mapping) and bool({"cases", "table"} & set(written))


def table_of(name: str, linked: Linked, model: Model) -> CaseTable:
    names = [name, *(linked.columns or []), *(each.name for each in model.parameters)]
    for each in model.parameters:
        names += (
            [f"{each.name}[{k}]" for k in each.default] if isinstance(each.default, dict) else []
        )
    return CaseTable(linked.table, names, model.takes_any_name)


def _accepted(column: Array, parameter: Parameter, place: str) -> Array:
    """A long column of numbers is checked by its extremes."""
    plain = column.dtype.kind in "fiu" and parameter.kind in ("number", "integer", "any")
    plain = plain and not parameter.choices
    rows: Any = range(len(column))
    if plain:
        rows = [column.argmin(), column.argmax(), (column != np.rint(column)).argmax()]
    accepted = []
    for row in rows:
        try:
            if column[row] != column[row]:
                raise InputError("it has no value")
            accepted.append(parameter.accept(column[row]))
        except InputError as error:
            raise InputError(f"{place}, case {row + 1}, `{parameter.name}`: {error}") from None
    if not plain:
        return as_levels(accepted)
    whole = parameter.kind == "integer" or (parameter.kind == "any" and column.dtype.kind != "f")
    return column.astype(np.int64) if whole else column.astype(float) + 0.0


def _from_table(
    name: str, linked: Linked, model: Model, values: dict[str, Any]
) -> tuple[Array, dict[str, tuple[Target, Array]]]:
    table, settings = table_of(name, linked, model), {}
    spelt = {key(each.name): each.name for each in model.parameters}
    headers = {key(each): each for each in table.names} | {each: each for each in table.names}
    labelled = headers.get(name) or headers.get(key(name))
    for text in linked.columns or [each for each in table.names if each != labelled]:
        if not (header := headers.get(text) or headers.get(key(text))):
            raise InputError(f"in {table.place}: {unknown('column', text, table.names)}", "columns")
        if "[" not in text and text not in spelt.values():
            text = spelt.get(key(text), text)
        try:
            target = read_target(text, model, values)
        except InputError as error:
            raise InputError(f"in {table.place}: {error}. Pick columns with `columns`") from None
        if text in settings:
            raise InputError(f"in {table.place}: two columns are `{text}`")
        column = table.column(header, as_text=target.parameter.kind in ("text", "file"))
        settings[text] = target, _accepted(column, target.parameter, table.place)
    if not settings:
        raise InputError(f"{table.place} has no column of a parameter")
    labels = np.arange(1, len(next(iter(settings.values()))[1]) + 1)
    if labelled:
        try:
            labels = table.column(labelled)
        except InputError:  # numbers among names
            labels = table.column(labelled, as_text=True)
        labels = labels if labels.dtype.kind in "fiu" else labels.astype(str).astype(object)
        if key(str(labels[-1])) in ("total", "totals", "sum", "grandtotal"):
            raise InputError(f"in {table.place}: the last row is a `{labels[-1]}`. Remove it")
        if len(np.unique(labels)) < len(labels):
            raise InputError(f"in {table.place}: a label in the column `{labelled}` comes twice")
    return labels, settings


def _from_cases(
    cases: dict[str, dict[str, Any]], model: Model, values: dict[str, Any]
) -> tuple[Array, dict[str, tuple[Target, Array]]]:
    settings = {}
    for text in dict.fromkeys(text for case in cases.values() for text in case):
        with under("cases", next(label for label in cases if text in cases[label]), text):
            target = read_target(text, model, values)
        column = []
        for label, case in cases.items():
            with under("cases", label, text):
                if text in case:
                    column.append(target.parameter.accept(case[text]))
                elif target.whole.name not in values:
                    raise InputError("this has no default, so every case needs a value")
                elif target.path:
                    column.append(target.within(editable(values[target.whole.name])))
                else:
                    column.append(values[target.whole.name])
        settings[text] = target, as_levels(column)
    return as_levels(list(cases)), settings


def linked_axis(
    name: str, linked: Linked, model: Model, values: dict[str, Any]
) -> tuple[Axis, dict[str, Target]]:
    if any(name == each.name for each in model.parameters):
        raise InputError(f"`{name}` is a parameter. An axis of cases needs a name of its own")
    if linked.cases is not None:
        labels, settings = _from_cases(linked.cases, model, values)
    else:
        labels, settings = _from_table(name, linked, model, values)
    about = Parameter(name, None, name, units="", kind="any")
    carried = {text: (target.parameter, column) for text, (target, column) in settings.items()}
    targets = {text: target for text, (target, _) in settings.items()}
    return Axis(about, labels, carried, linked.table is not None), targets
