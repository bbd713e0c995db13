"""Tables for spreadsheets, in which users' text must stay text."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from fishwar.storage.files import replacing


def _inert(value: Any) -> Any:
    """An apostrophe stops a spreadsheet from running text as a formula."""
    risky = isinstance(value, str) and value.lstrip(" ").startswith(tuple("=+-@\t\r"))
    return f"'{value}" if risky else value


def write_csv(parts: Iterable[pd.DataFrame], path: Path) -> None:
    """Write one table that comes in parts."""
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        for i, part in enumerate(parts):
            texts = part.select_dtypes(exclude=["number", "bool"])
            safe = part.assign(**{str(name): texts[name].map(_inert) for name in texts})
            safe.rename(columns=_inert).to_csv(file, header=i == 0, index=False)
