"""Spotting groups that are named as ages of one species, such as `JuvCod` and `AdCod`."""

import re

_WORDS = {"j", "juv", "juvs", "juvenile", "juveniles", "larva", "larvae", "larval", "yoy"}
_WORDS |= {"young", "immature", "subadult", "ad", "adu", "adul", "adult", "adults", "mature"}
_AGE_UNITS = {"age", "ages", "y", "yr", "yrs", "years", "mo", "months", "plus", "to"}
# Such as 0-12, 0_12, 3+ or age 0. A bare number, as in `Flatfish 2`, is part of a name.
_AGES = re.compile(r"\d+\s*(?:[-–_.]|to)\s*\d+|\d+\s*(?:\+|plus|_$|\.$)|(?<![a-z])age\W*\d+")


def _species(name: str) -> tuple[str, bool]:
    """A name without its marks of age, and whether it had any."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()
    spaced = re.sub(r"^(juvenile|juv|adult|adu)(?=[a-z]{3})(?!nile|enile)", r"\1 ", spaced)
    rest, ages = _AGES.subn(" ", spaced)
    words = re.findall(r"[^\W\d_]+|\d+", rest)
    kept = [word for word in words if word not in _WORDS and not (ages and word in _AGE_UNITS)]
    return "".join(kept).removesuffix("s"), ages > 0 or len(kept) < len(words)


def unlinked_stages(names: list[str]) -> list[str]:
    """The names that differ from another only in marks of age."""
    alike: dict[str, list[tuple[str, bool]]] = {}
    for name in names:
        species, marked = _species(name)
        alike.setdefault(species, []).append((name, marked))
    sets = [each for each in alike.values() if len(each) > 1 and any(marked for _, marked in each)]
    return [name for each in sets for name, _ in each]
