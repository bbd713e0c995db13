"""Whatever a user's function returns, as named arrays with labelled dimensions.

pandas and xarray are known by their objects' attributes, so that neither need be imported.
"""

import dataclasses
import datetime
import enum
import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fishwar.cells.user.quantities import Unit, without_units
from fishwar.declaration.model import Array
from fishwar.storage.names import DATE_ATTRS, legal_name


@dataclass(frozen=True)
class Dimension:
    name: str
    labels: list[Any]
    attrs: dict[str, str]


@dataclass(frozen=True)
class Variable:
    values: Array  # of floats or of text
    dims: list[Dimension]
    attrs: dict[str, str]
    lost_digits: bool
    unit: Unit | None = None


def _is_pandas(value: Any, dimensions: int) -> bool:
    return hasattr(value, "iloc") and value.ndim == dimensions


def _is_polars_frame(value: Any) -> bool:
    return hasattr(type(value), "get_columns")


def entries(result: Any) -> dict[Any, Any]:
    """Each output by its name as it was given."""
    if _is_polars_frame(result):
        import pandas as pd

        return {x.name: pd.Series(x.to_list(), dtype=object) for x in result.get_columns()}
    is_scipy_s = any(each.__name__ == "OptimizeResult" for each in type(result).__mro__)
    if is_scipy_s and {"success", "status"} <= set(result):
        # Its codes differ from solver to solver, and only `success` says whether all is well.
        return {**result, "status_code": result["status"], "status": int(not result["success"])}
    if isinstance(result, Mapping):
        return dict(result)
    if isinstance(result, tuple):
        names = getattr(result, "_fields", [f"value{i + 1}" for i in range(len(result))])
        return dict(zip(names, result, strict=True))
    if dataclasses.is_dataclass(result):
        return {each.name: getattr(result, each.name) for each in dataclasses.fields(result)}
    by_text = _is_pandas(result, 1) and all(isinstance(each, str) for each in result.index)
    if by_text or _is_pandas(result, 2):
        if len(dict(result.items())) < len(result.keys()):
            raise ValueError("two of the outputs have the same name")
        return dict(result.items())
    if result is None:
        return {}
    name = getattr(result, "name", None)
    return {name if isinstance(name, str) else "value": result}


def flattened(named: Mapping[Any, Any]) -> dict[str, Any]:
    """A dict or a table within the result gives outputs called OUTER_INNER."""
    flat: dict[str, Any] = {}
    for name, value in named.items():
        is_table = _is_pandas(value, 2) or _is_polars_frame(value)
        nested = is_table or isinstance(value, Mapping) or dataclasses.is_dataclass(value)
        inner = flattened(entries(value)) if nested else {"": value}
        for part, each in inner.items():
            if (full := f"{name}_{part}" if nested else str(name)) in flat:
                raise ValueError(f"two of the outputs are called `{full}`")
            flat[full] = each
    return flat


def _described(source: Any) -> dict[str, str]:
    attrs = getattr(source, "attrs", {})
    return {key: str(attrs[key]) for key in ("long_name", "units") if key in attrs}


def _dimension(name: Any, along: Any) -> Dimension:
    attrs = {"long_name": str(name)} | _described(along)
    values = np.asarray(along)
    if values.dtype == object and len(values):
        if hasattr(values[0], "to_timestamp"):  # pandas' periods
            values = np.array([each.to_timestamp().to_datetime64() for each in values])
        elif all(isinstance(each, datetime.date) for each in values):
            naive = [np.datetime64(each.isoformat()[:19]) for each in values]
            values = np.array(naive, "datetime64[us]")
        elif all(isinstance(each, numbers.Real) for each in values):
            values = np.array(values.tolist())
    if values.dtype.kind == "M":
        values, attrs = values.astype("datetime64[us]").astype(np.int64), attrs | DATE_ATTRS
    elif values.dtype.kind == "m":
        values, attrs = values / np.timedelta64(1, "D"), attrs | {"units": "days"}
    labels = values.tolist() if values.dtype.kind in "fiu" else [str(each) for each in values]
    if len(set(labels)) < len(labels) or any(each != each for each in labels):
        raise ValueError(f"the labels along `{name}` repeat, or one is missing")
    return Dimension(legal_name(str(name)), labels, attrs)


def _dimensions(name: str, value: Any, shape: tuple[int, ...]) -> list[Dimension]:
    if hasattr(value, "dims") and hasattr(value, "coords"):
        return [
            _dimension(dim, value.coords[dim] if dim in value.coords else np.arange(size))
            for dim, size in zip(value.dims, shape, strict=True)
        ]
    if _is_pandas(value, 1):
        return [_dimension(value.index.name or "index", value.index)]
    return [_dimension(f"{name}_{k}", np.arange(size)) for k, size in enumerate(shape)]


def _is_missing(value: Any) -> bool:
    return value is None or value is np.ma.masked or type(value).__name__ in ("NAType", "NaTType")


def _plain(value: Any) -> Array:
    """An array of numbers, text or objects, with None for what is masked."""
    if np.ma.isMaskedArray(value):
        items = np.array(np.ma.getdata(value), object)
        items[np.ma.getmaskarray(value)] = None
        return items
    if isinstance(value, list | tuple):  # NumPy would turn a masked item into 0, or 1 into "1"
        parts = [_plain(each).astype(object) for each in value]
        if len({part.shape for part in parts}) > 1:
            raise TypeError("its rows differ in length")
        return np.array(parts, object)
    if isinstance(value, enum.Enum):
        return np.asarray(value.value if isinstance(value, numbers.Real) else value.name)
    return np.asarray(value)


def _loses_digits(value: Any) -> bool:
    return isinstance(value, numbers.Integral) and int(float(value)) != int(value)


def _converted(array: Array) -> tuple[Array, bool]:
    """As floats or as text, and whether an integer lost digits."""
    kind = array.dtype.kind
    if kind in "fiub":
        large = array[np.abs(array) > 2**53].tolist() if kind in "iu" else []
        return array.astype(float), any(map(_loses_digits, large))
    if kind in "UTM":
        return np.array([str(each) for each in array.flat], str).reshape(array.shape), False
    items = [each.item() if isinstance(each, np.ndarray) else each for each in array.flat]
    there = [each for each in items if not _is_missing(each) and each == each]
    if kind == "O" and all(hasattr(each, "__float__") and np.isreal(each) for each in there):
        floats = [np.nan if _is_missing(each) else float(each) for each in items]
        return np.array(floats).reshape(array.shape), any(map(_loses_digits, there))
    if kind == "O" and all(isinstance(each, str | datetime.date) for each in there):
        texts = ["" if _is_missing(each) or each != each else str(each) for each in items]
        return np.array(texts, str).reshape(array.shape), False
    raise TypeError("it must be a real number or text, or an array of one or the other")


def variable(name: str, value: Any) -> Variable:
    """Or else a TypeError or a ValueError that says why it cannot be stored."""
    numbers, unit = without_units(value)
    values, lost_digits = _converted(_plain(numbers))
    dims = _dimensions(legal_name(name), value, values.shape)
    attrs = {"long_name": name} | _described(value) | ({"units": unit.name} if unit else {})
    return Variable(values, dims, attrs, lost_digits, unit)
