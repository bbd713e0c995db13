"""What all parts of a config share: strict keys, lenient numbers, and plain messages."""

from numbers import Integral
from typing import Annotated, Any, Self, TypeVar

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


def _cases(value: Any) -> Any:
    """A case that is left empty takes all the fixed and default values."""
    return {str(k): case or {} for k, case in value.items()} if isinstance(value, dict) else value


def _columns(value: Any) -> Any:
    value = _listed(value)
    names = [*value, *value.values()] if isinstance(value, dict) else value
    if not (isinstance(names, list) and names and all(isinstance(each, str) for each in names)):
        raise InputError(f"expected `[column, ...]` or `{{parameter: column}}`, not {brief(value)}")
    return value


Columns = Annotated[list[str] | dict[str, str], BeforeValidator(_columns)]
# A sheet is often named for a year.
Sheet = Annotated[str, BeforeValidator(lambda name: str(name) if type(name) is int else name)]


class Linked(Section):
    cases: (
        Annotated[dict[str, dict[str, Any]], Field(min_length=1), BeforeValidator(_cases)] | None
    ) = None
    table: Any = None
    columns: Columns | None = None
    sheet: Sheet | None = None
    weights: str | None = None

    @model_validator(mode="after")
    def _is_one_or_the_other(self) -> Self:
        if (self.cases is None) == (self.table is None):
            raise InputError("give either `cases` or a `table`")
        for key in ("columns", "sheet", "weights") if self.cases else ():
            if getattr(self, key) is not None:
                raise InputError(f"only a `table` has `{key}`", key)
        return self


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
