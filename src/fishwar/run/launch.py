"""Starting Snakemake on the packaged workflow, from any folder."""

import logging
import os
import re
from importlib.util import find_spec
from pathlib import Path

from fishwar.errors import InputError
from fishwar.run.controller import CONFIG_VARIABLE
from fishwar.sources import PACKAGE


def workflow_home() -> Path:
    """The folder of the Snakefile: inside an installed package, or at the top of a checkout."""
    packaged = PACKAGE / "pipeline"
    return packaged if packaged.is_dir() else PACKAGE.parents[1]


def _split(words: list[str]) -> tuple[list[str], list[str]]:
    """The config files and Snakemake's options, in whichever order they were typed."""
    configs: list[str] = []
    options: list[str] = []
    for i, word in enumerate(words):
        before = words[i - 1] if i else ""
        if word in ("--configfile", "--configfiles"):
            continue
        first = i == 0 and not re.search(r"^-|\.(nc|csv|png|pdf|html)$|/figures$", word)
        named = first or before.startswith("--configfile")
        if named or (
            word.endswith((".yaml", ".yml")) and "=" not in word and "profile" not in before
        ):
            configs.append(word)
        else:
            options.append(word)
    return configs, options


def _worth_saying(record: logging.LogRecord) -> bool:
    """Progress is shown in cells, so Snakemake need only speak of trouble that no job has told."""
    told = str(getattr(record, "event", "")) == "job_error" and not getattr(record, "aux", None)
    told |= bool(re.search(r"(?s)fishwar\.jobs\.job.*exit status 1\.", record.getMessage()))
    return record.levelno >= logging.WARNING and not told


def launch(words: list[str]) -> None:
    words = [
        part
        for word in words
        for part in (word.split("=", 1) if re.match("--(profile|configfiles?)=", word) else [word])
    ]
    configs, options = _split(words)
    if len(configs) > 1:
        raise InputError(f"give one config file, not {' and '.join(configs)}")
    if configs:
        moved = any(re.fullmatch("-d|--directory(=.*)?", word) for word in options)
        os.environ[CONFIG_VARIABLE] = str(Path(configs[0]).absolute()) if moved else configs[0]

    def given(pattern: str) -> bool:
        return any(re.fullmatch(pattern, word) for word in options)

    profiles = workflow_home() / "workflow" / "profiles"
    ours = ["--snakefile", str(workflow_home() / "Snakefile")]
    if not given("--profile"):
        ours += ["--profile", str(profiles / "laptop")]
        if not given(r"-[a-z]*[cj](\d*|all)|--(cores|jobs)(=.*)?"):
            ours += ["--cores", "all"]
    if not given(r"-[a-zA-Z]*[npSD][a-zA-Z]*|--(dry-?run|verbose|printshellcmds|list.*|lint.*)"):
        logging.getLogger("snakemake.logging").addFilter(_worth_saying)
    for i, word in enumerate(options):
        shipped = i > 0 and options[i - 1] == "--profile" and word in ("laptop", "slurm")
        if shipped and not (Path(word) / "config.yaml").exists():
            options[i] = str(profiles / word)
            if word == "slurm" and not find_spec("snakemake_executor_plugin_slurm"):
                raise InputError("this profile needs `pip install snakemake-executor-plugin-slurm`")

    from snakemake.cli import main

    # Ours end in an option that takes no value, so that a target can follow.
    main([*ours, "--keep-going", *options])
