"""Reading and checking what the user wrote."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fishwar.config.reading import Document
from fishwar.config.schema import ConfigFile, Jobs, parse
from fishwar.config.study import Study, check_name, check_series, make_study
from fishwar.errors import InputError, InputWarning, under

DEFAULT = Path("config/config.yaml")


@dataclass(frozen=True)
class Config:
    path: Path
    text: str
    results: Path
    jobs: Jobs
    studies: list[Study]
    warnings: list[str]


def _overlay(base: Any, changes: Any) -> Any:
    if not (isinstance(base, Mapping) and isinstance(changes, Mapping)):
        return changes
    return {**base, **{key: _overlay(base.get(key), value) for key, value in changes.items()}}


def _results_folder(text: str) -> Path:
    path = Path(text).expanduser()
    if "\0" in text:
        raise InputError("a path cannot hold a zero byte", "results")
    blocker = next((each for each in (path, *path.parents) if each.is_file()), None)
    if blocker:
        raise InputError(f"{blocker} is a file, and the results need a folder", "results")
    return path


def _studies(file: ConfigFile) -> list[Study]:
    studies = []
    for name, section in file.studies.items():
        with under("studies", name):
            check_name(name, ["report.html", "readme.md"], file.studies)
            studies.append(make_study(name, section))
    for study in studies:
        with under("studies", study.name):
            check_series(study, studies)
    return studies


def load(path: Path, overrides: Mapping[str, Any] = {}) -> Config:
    """The checked config, or an InputError that names the file, the line and the cause."""
    document = Document(path)
    try:
        data = document.read()
        if data is None:
            raise InputError("the config is empty. It needs `studies`")
        file = parse(ConfigFile, _overlay(data, overrides) if overrides else data)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            studies = _studies(file)
        notes = list(dict.fromkeys(str(each.message) for each in caught))
        return Config(path, document.text, _results_folder(file.results), file.jobs, studies, notes)
    except InputError as error:
        raise document.explain(error) from None
