"""The keys of a config and their types. What they mean for a model is checked in study.py."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from fishwar.config.request import Distribution, Sensitivity
from fishwar.config.sections import Linked, Names, Number, Range, Section, Whole, parse
from fishwar.errors import InputError

__all__ = [
    "ConfigFile",
    "Distribution",
    "Figure",
    "Jobs",
    "Linked",
    "Range",
    "Sensitivity",
    "StudySection",
    "parse",
]


class Series(Section):
    study: str
    at: dict[str, Any] = {}
    points: bool = False


def _named_series(value: Any) -> Any:
    """A list of studies is short for series that are named after them."""
    if isinstance(value, list) and all(isinstance(name, str) for name in value):
        return {name: {"study": name} for name in value}
    return value


class Mark(Section):
    x: Any = None
    y: Any = None
    label: str = ""
    on: Names = []

    @model_validator(mode="after")
    def _is_a_line(self) -> Self:
        def numbers(values: Any) -> bool:
            return isinstance(values, list) and all(type(each) in (int, float) for each in values)

        given = [each for each in (self.x, self.y) if each is not None]
        curve = numbers(self.x) and numbers(self.y) and len(self.x) == len(self.y)
        if not curve and not (given and all(type(each) in (int, float, str) for each in given)):
            raise InputError(
                "give `x` or `y` as a number or an output, or both as lists of as many numbers"
            )
        return self


# The keys that only some kinds of figure have
_KINDS_WITH = {
    "y": ("contour", "arrows"),
    "show": ("contour", "line", "bar"),
    "hue": ("line", "bar", "arrows"),
    "log": ("line", "contour"),
    "best": ("bar",),
    "highlight": ("bar",),
}


class Look(Section):
    """The keys of every figure."""

    width: Annotated[Number, Field(ge=40, le=1000)] | None = None  # in millimetres
    dpi: Annotated[Number, Field(ge=30, le=1200)] | None = None
    labels: dict[str, str] = {}
    letters: bool = False


class Figure(Look):
    kind: Literal["contour", "line", "bar", "arrows"]
    x: str
    y: str | None = None
    show: Annotated[Names, Field(min_length=1)] | None = None
    at: dict[str, Any] = {}
    rows: str | None = None
    columns: str | None = None
    hue: str | None = None
    log: Names = []
    mean: Names = []
    marks: list[Mark] = []
    best: Annotated[Whole, Field(ge=1, le=60)] | None = None
    highlight: str | None = None
    studies: Annotated[dict[str, Series], BeforeValidator(_named_series)] = {}
    title: str | None = None

    @model_validator(mode="after")
    def _keys_fit_the_kind(self) -> Self:
        for key, kinds in _KINDS_WITH.items():
            if getattr(self, key) and self.kind not in kinds:
                raise InputError(f"only these kinds have `{key}`: {', '.join(kinds)}", key)
        if self.kind in _KINDS_WITH["y"] and self.y is None:
            raise InputError(f"the kind {self.kind} needs `y`, which is drawn upwards")
        if self.studies and "study" not in (self.x, self.y, self.rows, self.columns, self.hue):
            roles = ["hue"] * (self.kind != "contour") + ["columns", "rows"]
            free = [role for role in roles if getattr(self, role) is None]
            if not free:
                raise InputError("give the dimension `study` a role, as in `rows: study`")
            setattr(self, free[0], "study")
        return self


class StudySection(Section):
    model: str
    parameters: dict[str, Any] = {}
    grid: dict[str, Any] = {}
    details: Names = []
    depends_on: Names = []
    sensitivity: Sensitivity | None = None
    figures: dict[str, Figure] | None = None
    max_cells: Whole = Field(50_000_000, ge=1)
    timeout: Annotated[Number, Field(gt=0)] | None = None


class Jobs(Section):
    minutes: Number = Field(default=10, gt=0)
    cores: Whole = Field(default=1, ge=1)
    most: Whole = Field(default=200, ge=1)
    max_minutes: Annotated[Whole, Field(ge=1)] | None = None


class ConfigFile(Section):
    results: str = Field("results", min_length=1)
    jobs: Jobs = Field(default_factory=Jobs)
    studies: dict[str, StudySection] = Field(min_length=1)
