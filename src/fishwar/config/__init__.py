"""Reading and checking what the user wrote."""

import warnings
from collections.abc import Collection, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from fishwar.config.schema import ConfigFile, parse
from fishwar.config.source import Source
from fishwar.config.study import Study, check_name, check_series, find_model, make_study
from fishwar.errors import InputError, InputWarning, under

DEFAULT = Path("config/config.yaml")


def _results_folder(text: str) -> Path:
    path = Path(text).expanduser()
    if "\0" in text:
        raise InputError("a path cannot hold a zero byte", "results")
    blocker = next((each for each in (path, *path.parents) if each.is_file()), None)
    if blocker:
        raise InputError(f"{blocker} is a file, and the results need a folder", "results")
    return path


class Config:
    """A config whose keys are right. `check` goes on to its models, and fills `studies`.

    With `further_keys`, the top level may hold what a user's own workflow needs.
    """

    def __init__(self, source: Source, further_keys: bool = False) -> None:
        self.source, self.text, data = source, source.text, source.data
        if further_keys and isinstance(data, dict):
            data = {key: value for key, value in data.items() if key in ConfigFile.model_fields}
        with source.explaining():
            file = parse(ConfigFile, data)
            self.results = _results_folder(file.results)
            for name in file.studies:
                with under("studies", name):
                    check_name(name, ["report.html", "readme.md"], file.studies)
        self.jobs, self.sections = file.jobs, file.studies
        self.written: dict[str, Any] = data["studies"]
        self.studies: list[Study] = []
        self.warnings: list[str] = []

    def check(self, skip: Collection[str] = ()) -> "Config":
        find = cache(find_model)  # a user's model is imported once for all its studies
        with self.source.explaining(), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            for name, section in self.sections.items():
                if name not in skip:
                    with under("studies", name):
                        model = find(section.model, tuple(section.depends_on))
                        self.studies.append(make_study(name, section, model))
            for study in self.studies:
                with under("studies", study.name):
                    check_series(study, self.studies, skip)
        ours = (str(each.message) for each in caught if each.category is InputWarning)
        self.warnings = list(dict.fromkeys(ours))
        return self


def has_own_workflow() -> bool:
    """Whether the working directory has a user's Snakefile, which may share our config."""
    snakefiles = filter(Path.is_file, map(Path, ["Snakefile", "workflow/Snakefile"]))
    return any(b"SNAKEFILE" in path.read_bytes() for path in snakefiles)


def load(path: Path, settings: Sequence[str] = (), merged: Sequence[str] = ()) -> Config:
    """The checked config, or an InputError that names the file, the line and the cause."""
    return Config(Source.read(path, settings, merged), has_own_workflow()).check()
