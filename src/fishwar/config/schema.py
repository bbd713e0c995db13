"""The keys of a config and their types. What they mean for a model is checked in study.py."""

from numbers import Integral
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PrivateAttr,
    ValidationError,
    model_validator,
)

from fishwar.declaration.model import unquoted
from fishwar.errors import InputError, brief, unknown


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else list(value) if type(value) is tuple else value


def _whole(value: Any) -> Any:
    """Let `1e8` and NumPy's integers count as whole numbers."""
    value = value.item() if hasattr(value, "item") else unquoted(value)
    return int(value) if isinstance(value, float) and value.is_integer() else value


Names = Annotated[list[str], BeforeValidator(_listed)]
Whole = Annotated[int, BeforeValidator(_whole)]
Number = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(unquoted)]


class Section(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        """Suggest the key that was meant, and take an empty section for an absent one."""
        if not isinstance(data, dict):
            return data
        for key in data:
            if key not in cls.model_fields:
                if str(key).isdigit():
                    raise InputError("unknown key. Write decimals with a point, not a comma", key)
                raise InputError(unknown("key", key, cls.model_fields), key)
        needed = {
            k for k, field in cls.model_fields.items() if isinstance(field.default, int | str)
        }
        return {key: value for key, value in data.items() if value is not None or key in needed}


class Numbers(Section):
    """A section that remembers whether its numbers were written like 1, and not like 1.0."""

    _whole: bool = PrivateAttr(False)

    @model_validator(mode="wrap")
    @classmethod
    def _note_whole(cls, data: Any, handler: Any) -> Self:
        section = handler(data)
        if isinstance(data, dict):
            keys = ("start", "stop", "step", "low", "high", "mean", "mode")
            given = [unquoted(data[key]) for key in keys if data.get(key) is not None]
            section._whole = all(isinstance(each, Integral) for each in given)
        return section

    @property
    def written_whole(self) -> bool:
        return self._whole


class Range(Numbers):
    start: Number
    stop: Number
    num: Annotated[Whole, Field(ge=1)] | None = None
    step: Number | None = None
    log: bool = False


# The keys that each distribution needs, and those that it may have too
_DISTRIBUTIONS = {
    "uniform": (["low", "high"], []),
    "log_uniform": (["low", "high"], ["log"]),
    "normal": (["mean", "sd"], ["low", "high"]),
    "triangular": (["low", "mode", "high"], []),
    "choices": (["choices"], []),
}
_TELLTALES = {"choices": "choices", "mean": "normal", "sd": "normal", "mode": "triangular"}


class Distribution(Numbers):
    distribution: str | None = None
    low: Number | None = None
    high: Number | None = None
    log: bool = False
    mean: Number | None = None
    sd: Annotated[Number, Field(gt=0)] | None = None
    mode: Number | None = None
    choices: Annotated[list[Any], Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _keys_fit_the_distribution(self) -> Self:
        """Without a name, the keys tell which it is."""
        given = [k for k, v in self if k != "distribution" and v is not None and v is not False]
        if self.distribution is None or (self.distribution == "uniform" and self.log):
            implied = [name for key, name in _TELLTALES.items() if key in given]
            self.distribution = implied[0] if implied else "log_uniform" if self.log else "uniform"
        if self.distribution not in _DISTRIBUTIONS:
            raise InputError(
                unknown("distribution", self.distribution, _DISTRIBUTIONS), "distribution"
            )
        needed, optional = _DISTRIBUTIONS[self.distribution]
        for key in needed:
            if key not in given:
                raise InputError(f"`{key}` is missing for the distribution {self.distribution}")
        for key in given:
            if key not in needed + optional:
                raise InputError(f"the distribution {self.distribution} has no `{key}`", key)
        self.log = self.distribution == "log_uniform"
        return self

    @property
    def landmarks(self) -> list[Any]:
        """The values that it is described by."""
        numbers = (self.low, self.mean, self.mode, self.high)
        return self.choices or [each for each in numbers if each is not None]

    def __str__(self) -> str:
        if self.choices:
            return f"one of {', '.join(map(str, self.choices))}"
        numbers = ", ".join(f"{key} {value:g}" for key, value in self if type(value) is float)
        return f"{self.distribution}: {numbers}"


def _bare_choices(value: Any) -> Any:
    return {"choices": value} if isinstance(value, list) else value


class Sensitivity(Section):
    vary: dict[str, Annotated[Distribution, BeforeValidator(_bare_choices)]] = Field(min_length=1)
    method: Literal["sobol", "morris"] = "sobol"
    samples: Whole = 1024
    seed: Whole = Field(0, ge=0, lt=2**63)
    outputs: Annotated[Names, Field(min_length=1)] | None = None
    second_order: bool = False

    @model_validator(mode="after")
    def _keys_fit_the_method(self) -> Self:
        if self.method == "sobol" and (self.samples < 2 or self.samples.bit_count() != 1):
            above = 2 ** max(self.samples, 1).bit_length()
            raise InputError(f"must be a power of two, such as {above}", "samples")
        if self.method == "morris":
            self.samples = self.samples if "samples" in self.model_fields_set else 32
            if self.samples < 2:
                raise InputError("must be 2 or more", "samples")
            if self.second_order:
                raise InputError("only `method: sobol` has a second order", "second_order")
        return self

    def design(self) -> dict[str, Any]:
        """The keys that decide which points are solved."""
        return self.model_dump(exclude={"outputs"})

    def analysis(self) -> dict[str, Any]:
        """And the rest."""
        return self.model_dump(include={"outputs"})

    def named_outputs(self) -> list[str]:
        return [text for text in self.outputs or [] if text != "feasible"]

    @property
    def size(self) -> int:
        """Points in the design."""
        beside = 2 if self.method == "sobol" else 1
        return self.samples * (len(self.vary) * (1 + self.second_order) + beside)

    @property
    def unit_cube(self) -> dict[str, Any]:
        """The space of the design, as SALib describes one."""
        count = len(self.vary)
        return {"num_vars": count, "names": list(self.vary), "bounds": [[0.0, 1.0]] * count}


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
    "log": ("line",),
}


class Figure(Section):
    kind: Literal["contour", "line", "bar", "arrows"]
    x: str
    y: str | None = None
    show: Annotated[Names, Field(min_length=1)] | None = None
    at: dict[str, Any] = {}
    rows: str | None = None
    columns: str | None = None
    hue: str | None = None
    log: Names = []
    marks: list[Mark] = []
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


SectionType = TypeVar("SectionType", bound=Section)
_EXPECTED = {
    "model_type": "keys with values, as in `key: value`",
    "dict_type": "keys with values, as in `key: value`",
    "list_type": "a list, as in `[a, b]`",
    "string_type": "text (put it in quotes)",
    "bool_type": "true or false",
    "float_type": "a number",
    "int_type": "a whole number",
}


def parse(section: type[SectionType], data: Any) -> SectionType:
    """Check `data`, and word the first fault for someone who has never heard of pydantic."""
    try:
        return section.model_validate(data)
    except ValidationError as error:
        fault = error.errors()[0]
    keys, kind = fault["loc"], fault["type"]
    if isinstance(own := fault.get("ctx", {}).get("error"), InputError):
        raise InputError(own.cause, *keys, *own.keys)
    if kind == "missing":
        raise InputError(f"`{keys[-1]}` is missing", *keys[:-1])
    if kind == "too_short":
        raise InputError("this is empty. Give at least one", *keys)
    wanted = _EXPECTED.get(kind) or fault["msg"].removeprefix("Input should be ")
    raise InputError(f"expected {wanted}, not {brief(fault['input'])}", *keys)
