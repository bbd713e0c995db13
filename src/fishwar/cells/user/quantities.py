"""Numbers with units, from pint, astropy or unyt. They are known by their attributes."""

from typing import Any, NamedTuple

import numpy as np

from fishwar.declaration.model import Array, has_units


class Unit(NamedTuple):
    """A number x in this unit is `factor` x + `offset` in the base unit."""

    name: str
    base: str
    factor: float
    offset: float

    def converted(self, values: Array, to: "Unit") -> Array:
        return (
            values if self == to else (values * self.factor + self.offset - to.offset) / to.factor
        )


def _magnitude(quantity: Any) -> Any:
    return quantity.magnitude if hasattr(quantity, "magnitude") else quantity.value


def _unit_of(quantity: Any) -> Unit:
    unit = quantity.units if hasattr(quantity, "units") else quantity.unit
    in_base = []
    for number in (0.0, 1.0):
        one = type(quantity)(np.array(number), unit)
        to_base = next(
            getattr(one, m) for m in ("to_base_units", "in_mks", "decompose") if hasattr(one, m)
        )
        in_base.append(to_base())
    zero, one = (float(_magnitude(each)) for each in in_base)
    base = in_base[1].units if hasattr(quantity, "units") else in_base[1].unit
    return Unit(str(unit), str(base), one - zero, zero)


def without_units(value: Any) -> tuple[Any, Unit | None]:
    """The plain numbers and their unit. Those of a list are converted to its first one's."""
    if hasattr(value, "dims") and has_units(getattr(value, "data", None)):  # a DataArray
        value = value.data
    elif hasattr(value, "iloc") and hasattr(value.dtype, "units"):  # pint's Series
        value = value.array.quantity
    if has_units(value):
        return _magnitude(value), _unit_of(value)
    holds_objects = getattr(value, "dtype", None) == np.dtype(object) and np.ndim(value) > 0
    if not (isinstance(value, list | tuple) or holds_objects):
        return value, None
    parts = [without_units(each) for each in (np.asarray(value) if holds_objects else value)]
    first = next((unit for _, unit in parts if unit), None)
    if first is None:
        return value, None
    if any(x is not None and (unit is None or unit.base != first.base) for x, unit in parts):
        raise TypeError(f"not all of its items can be given in {first.name}")
    return [unit.converted(np.asarray(x, float), first) if unit else x for x, unit in parts], first
