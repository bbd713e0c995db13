"""A YAML 1.2 file as plain data, with the line of every key.

ruamel.yaml parses. Its nodes are turned into values here, so that the size can be bounded while
aliases expand, and so that YAML 1.1's dates and booleans stay text.
"""

import re
import warnings
from itertools import pairwise
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from fishwar.errors import InputError, Keys
from fishwar.storage.files import decode

MAX_BYTES = 1_000_000
MAX_DEPTH = 30

# The core schema of YAML 1.2, with the underscores that people put in long numbers.
_DIGITS = r"[0-9]+(_[0-9]+)*"
_SCALARS: dict[str, Any] = {
    r"~|null|Null|NULL|": lambda text: None,
    r"true|True|TRUE|false|False|FALSE": lambda text: text.lower() == "true",
    rf"[-+]?{_DIGITS}": int,
    r"0o[0-7]+|0x[0-9a-fA-F]+": lambda text: int(text, 0),
    rf"[-+]?(\.{_DIGITS}|{_DIGITS}(\.({_DIGITS})?)?)([eE][-+]?[0-9]+)?": float,
    r"[-+]?\.(inf|Inf|INF)|\.(nan|NaN|NAN)": lambda text: float(text.replace(".", "")),
}
_SEPARATORS = re.compile(
    r"""(?<![ \t\xa0])[ \t\xa0]+(?=$|\#)       # before a comment, or at the end of a line
      | ^[ \xa0]*[\w-]+:[ \t\xa0]*            # around a key""",
    re.MULTILINE | re.VERBOSE,
)
_TAG = "tag:yaml.org,2002:"
_TOO_LARGE = "the config is larger than 1 MB{}. Write long axes as {{start, stop, num}}"


class Document:
    """The content of a config file, which knows where in the file each part came from."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.text = ""
        self._lines: dict[Keys, int] = {}
        self._room = MAX_BYTES

    def explain(self, error: InputError) -> InputError:
        """The error, with the file and the nearest known line before it."""
        prefixes = (error.keys[:depth] for depth in range(len(error.keys), -1, -1))
        line = next((self._lines[keys] for keys in prefixes if keys in self._lines), None)
        return InputError(f"{self.path}{f', line {line}' if line else ''}: {error}")

    def read(self) -> Any:
        try:
            with self.path.open("rb") as file:
                data = file.read(4 * MAX_BYTES + 5)
        except OSError as error:
            raise InputError(
                f"cannot read the config: {error.strerror}. `fishwar init` writes one to start from"
            ) from None
        if len(data) <= 4 * MAX_BYTES + 4:
            return self.read_text(decode(data))
        raise InputError(_TOO_LARGE.format(""))

    def read_text(self, text: str) -> Any:
        self.text = text
        if len(text) > MAX_BYTES:
            raise InputError(_TOO_LARGE.format(""))
        if re.search(r"[\[{]" * 4 * MAX_DEPTH, self.text):
            raise InputError("lists or mappings are nested too deeply")
        root = self._parse()
        return None if root is None else self._value(root, ())

    def _parse(self) -> Node | None:
        # Tabs and no-break spaces that only separate things become plain spaces, one for one.
        text = re.sub(_SEPARATORS, lambda found: re.sub(r"[\t\xa0]", " ", found[0]), self.text)
        try:
            with warnings.catch_warnings(action="ignore"):
                return YAML(typ="safe", pure=True).compose(text)
        except MarkedYAMLError as error:
            mark = error.problem_mark or error.context_mark
            self._lines[()] = mark.line + 1
            cause = ", ".join(filter(None, [error.context, error.problem]))
            fix = "Check the brackets, quotes and indentation on this line and the one before"
            if "'\\t'" in cause:
                fix = "Use spaces, not tabs"
            raise InputError(f"not valid YAML: {cause}. {fix}") from None
        except (YAMLError, AssertionError) as error:
            raise InputError(f"not valid YAML: {str(error).splitlines()[0]}") from None
        except RecursionError:
            raise InputError("lists or mappings are nested too deeply") from None

    def _value(self, node: Node, keys: Keys) -> Any:
        self._room -= 2 + (len(node.value) if isinstance(node, ScalarNode) else 0)
        if self._room < 0:
            raise InputError(_TOO_LARGE.format(" once its aliases are expanded"), *keys[:4])
        if len(keys) > MAX_DEPTH:
            raise InputError("this is nested too deeply, or holds an alias of itself", *keys[:4])
        self._lines.setdefault(keys, node.start_mark.line + 1)
        tag = str(node.tag).removeprefix(_TAG)
        if not tag.isalpha() or tag in ("binary", "set", "omap", "pairs"):
            raise InputError(f"the tag `{tag}` is not supported. Put text in quotes", *keys)
        if isinstance(node, SequenceNode):
            _refuse_decimal_commas(node, keys)
            return [self._value(item, (*keys, i)) for i, item in enumerate(node.value)]
        if isinstance(node, MappingNode):
            return self._mapping(node, keys)
        assert isinstance(node, ScalarNode)
        written = self.text[node.start_mark.index : node.end_mark.index]
        if tag == "str" and (node.style or "!!str" in written):
            return node.value
        for pattern, convert in _SCALARS.items():
            if len(node.value) < 400 and re.fullmatch(pattern, node.value):
                return convert(node.value)
        return node.value

    def _mapping(self, node: MappingNode, keys: Keys) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key, value in node.value:
            if not isinstance(key, ScalarNode):
                raise InputError("a key must be plain text", *keys)
            name, line = key.value, key.start_mark.line + 1
            if str(key.tag) == f"{_TAG}merge":
                bases = self._value(value, (*keys, name))
                for base in bases if isinstance(bases, list) else [bases]:
                    if not isinstance(base, dict):
                        raise InputError("`<<` takes a mapping, or a list of them", *keys, name)
                    merged |= {each: base[each] for each in base if each not in merged}
                continue
            first, self._lines[*keys, name] = self._lines.get((*keys, name)), line
            if name in own:
                raise InputError(f"this key is repeated from line {first}. Keep one", *keys, name)
            self._room -= len(name)
            own[name] = self._value(value, (*keys, name))
        return merged | own


def _refuse_decimal_commas(node: SequenceNode, keys: Keys) -> None:
    """YAML reads `[0,5, 1,5]` as four whole numbers, which nobody who spaces it so has in mind."""
    items = node.value
    if not node.flow_style or not all(
        isinstance(item, ScalarNode) and re.fullmatch(r"[-+]?[0-9]+", item.value) for item in items
    ):
        return
    gaps = [b.start_mark.index - a.end_mark.index for a, b in pairwise(items)]
    tight = "".join("," if gap == 1 else " " for gap in gaps)
    if "," in tight and " " in tight and ",," not in tight:
        raise InputError(
            "this looks like numbers with decimal commas. Write 0.5, not 0,5, "
            "and put a space after each comma between numbers",
            *keys,
        )
