"""A task: the plain description from which one product of one study is made."""

import json
import re
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from fishwar.storage.digests import digest
from fishwar.storage.files import write_text

WORK = ".snakemake/fishwar"


def read_json(path: Path) -> dict[str, Any]:
    """Empty if the file is absent or damaged."""
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


@dataclass(frozen=True)
class Task:
    results: str
    study: str
    product: str  # cube, samples, indices, figures/NAME or report
    key: str = ""  # a digest of all that the product depends on
    turn: int = 0  # rises whenever it must be made again from the same config
    content: dict[str, Any] = field(default_factory=dict)  # what its jobs need

    @classmethod
    def read(cls, path: Path) -> "Task":
        return cls(**json.loads(path.read_bytes()))

    def write(self, path: Path) -> None:
        write_text(path, json.dumps(asdict(self), indent=1))

    @property
    def tag(self) -> str:
        """Stands for it in commands, so that no text of the user's reaches a shell."""
        words = re.sub("[^A-Za-z0-9]", "_", f"{self.study[:30]} {self.product[:30]}")
        return f"{words}-{digest(self.results, self.study, self.product)[:8]}"

    @property
    def work(self) -> Path:
        return Path(WORK, self.tag)

    @property
    def home(self) -> Path:
        return Path(self.results, self.study)

    @property
    def _facts(self) -> Path:
        return Path(self.results, ".facts", self.study, f"{self.product}.json")

    def facts(self) -> dict[str, Any]:
        """What the job that last made the product found, for the summary and the report."""
        return read_json(self._facts)

    def record(self, **facts: Any) -> None:
        write_text(self._facts, json.dumps(facts | {"key": self.key}))

    def is_made(self) -> bool:
        return self.facts().get("key") == self.key
