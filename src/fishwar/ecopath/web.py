"""The public face of a food web."""

import warnings
from collections.abc import Iterable, Mapping
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from fishwar.declaration.common import dimension_attrs
from fishwar.declaration.model import Parameter
from fishwar.ecopath.balance import Balance, balance
from fishwar.ecopath.reading import read_diet, read_groups
from fishwar.ecopath.sheets import key
from fishwar.errors import InputError, InputWarning, under, unknown

if TYPE_CHECKING:
    import xarray as xr

    from fishwar.ecopath.dynamics import Dynamics

VULNERABILITY = Parameter("vulnerability", 2.0, "vulnerability of prey", "[1, inf)", "V")
HANDLING = Parameter("handling", 1000.0, "handling-time ratio", "[1, inf)", "D")
_EFFORT = Parameter("effort", 1.0, "effort", "[0, inf)")


def read_balanced(groups: Path, diet: Path) -> Balance:
    table = read_groups(groups)
    return balance(table, read_diet(diet, table))


def warn_of_notes(web: Balance) -> None:
    for note in web.notes:
        warnings.warn(note, InputWarning, stacklevel=3)


def fleet_numbers(web: Balance, names: Iterable[str]) -> list[int]:
    keys, numbers = [key(fleet) for fleet in web.groups.fleets], []
    for name in names:
        if key(str(name)) not in keys:
            raise InputError(
                f"in {web.groups.table.path}: {unknown('fleet', name, web.groups.fleets)}"
            )
        if (number := keys.index(key(str(name)))) in numbers:
            raise InputError(f"the fleet `{name}` is named twice")
        numbers.append(number)
    return numbers


class FoodWeb:
    """A mass-balanced food web with its fleets. Make one with `FoodWeb.read`."""

    def __init__(self, web: Balance) -> None:
        self._web = web
        self._dynamics: dict[tuple[float, float], Dynamics] = {}

    @classmethod
    def read(cls, groups: str | PathLike[str], diet: str | PathLike[str]) -> "FoodWeb":
        """Read and balance two tables in Rpath's layout. A bad table raises ValueError."""
        web = read_balanced(Path(groups), Path(diet))
        warn_of_notes(web)
        return cls(web)

    @property
    def balance(self) -> "xr.Dataset":
        """Today's `biomass`, `ee` and `trophic_level`, over living groups and detritus pools."""
        import xarray as xr

        names = {
            "biomass": "biomass",
            "ee": "ecotrophic efficiency",
            "trophic_level": "trophic level",
        }
        return xr.Dataset(
            {
                name: ("group", getattr(self._web, name).copy(), {"long_name": text, "units": "1"})
                for name, text in names.items()
            },
            {"group": ("group", self._web.groups.names, dimension_attrs("group"))},
        )

    @cached_property
    def _template(self) -> "xr.DataArray":
        return self.balance["biomass"]

    def steady_state(
        self,
        effort: Mapping[str, float] | None = None,
        vulnerability: float = 2.0,
        handling: float = 1000.0,
    ) -> "xr.DataArray":
        """Each group's biomass at the stable steady state.

        `effort` gives fleets' efforts as multiples of today's; the others stay at 1. Raises
        `Infeasible` if the web has no stable steady state.
        """
        from fishwar.ecopath.dynamics import Dynamics

        efforts, effort = np.ones(len(self._web.groups.fleets)), effort or {}
        for number, (name, value) in zip(
            fleet_numbers(self._web, effort), effort.items(), strict=True
        ):
            with under(name):
                efforts[number] = _EFFORT.accept(value)
        settings = (VULNERABILITY.accept(vulnerability), HANDLING.accept(handling))
        dynamics = self._dynamics.get(settings) or Dynamics(self._web, *settings)
        self._dynamics = {settings: dynamics}
        biomass = self._web.biomass * dynamics.steady_state(efforts)
        return self._template.copy(deep=False, data=biomass)
