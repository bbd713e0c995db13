"""The names that head columns and rows, as different programs spell them."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache


def key(name: str) -> str:
    """What two spellings of a name have in common: R, for one, turns spaces into dots."""
    folded = unicodedata.normalize("NFKC", name).casefold()
    return re.sub(r"[^\w<>+]|_", "", folded) or folded


@lru_cache(maxsize=16)
def _places_by_key(names: tuple[str, ...]) -> dict[str, list[int]]:
    places: dict[str, list[int]] = {}
    for place, name in enumerate(names):
        places.setdefault(key(name), []).append(place)
    return places


def fitting(name: str, names: list[str]) -> list[int]:
    """Where a name stands as it is spelt, or else every place that has its key."""
    if name in names:
        return [names.index(name)]
    return _places_by_key(tuple(names)).get(key(name), [])


def place_of(name: str, names: list[str]) -> int | None:
    """Where a name stands: as it is spelt, or else by its key if that fits only one."""
    places = fitting(name, names)
    return places[0] if len(places) == 1 else None


def is_row_numbering(header: str) -> bool:
    """Whether R, pandas or a spreadsheet's user would give this header to row numbers."""
    usual = r"|#|x|no|id|index|level0|unnamed\d+|row|rowid|rownr|rownames|rn|column1"
    return bool(re.fullmatch(r"\.\.\.\d+|X\.\d+", header) or re.fullmatch(usual, key(header)))


@dataclass(frozen=True)
class Element:
    """A column that holds one element of a list, a matrix or a mapping."""

    base: str
    labels: tuple[str, ...]  # as they are written
    places: tuple[int, ...] = ()  # counted from 1, if they are known

    @property
    def by_label(self) -> str:
        return f"{self.base}[{','.join(self.labels)}]"

    @property
    def by_place(self) -> str:
        return f"{self.base}[{','.join(map(str, self.places))}]" if self.places else self.by_label


def element_of(header: str) -> Element | None:
    """From `q[1,2]`, from Stan's `q.1.2`, or from `q.1.2.`, which R makes of the first."""
    if found := re.fullmatch(r"([^\[\]]+?) *\[([^\[\]]+)\]", header):
        return Element(found[1], tuple(part.strip() for part in found[2].split(",")))
    if found := re.fullmatch(r"(\D.*?)((?:\.[0-9]+)+)\.?", header):
        return Element(found[1], tuple(found[2][1:].split(".")))
    return None


def elements_of(headers: list[str]) -> dict[str, Element]:
    """Those that are elements. A variable is counted from 1, unless it has an element 0."""
    found = {header: element for header in headers if (element := element_of(header))}
    from_zero = {each.base for each in found.values() if "0" in each.labels}
    for header, each in found.items():
        if all(label.isdecimal() for label in each.labels):
            places = tuple(int(label) + (each.base in from_zero) for label in each.labels)
            found[header] = Element(each.base, each.labels, places)
    return found
