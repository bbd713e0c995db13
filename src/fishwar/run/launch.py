"""Starting Snakemake on the packaged workflow, from any folder."""

import json
import logging
import os
import re
from importlib.util import find_spec
from pathlib import Path

from fishwar import SNAKEFILE
from fishwar.errors import InputError
from fishwar.run.finding import TYPED

PROFILES = Path(SNAKEFILE).parent / "workflow" / "profiles"


def _sort(words: list[str]) -> tuple[list[str], list[str], list[str]]:
    """The config files, our settings and Snakemake's options, typed in any order."""
    configs, settings, options, option = [], [], [], ""
    for i, word in enumerate(words):
        before = words[i - 1] if i else ""
        first = i == 0 and not re.search(r"\.(nc|csv|png|pdf|html)$|/figures/?$|^all$", word)
        is_yaml = word.endswith((".yaml", ".yml")) and "=" not in word and "profile" not in before
        dotted = option in ("--config", "-C") and re.match(r"[^=]*\.[^=]*=", word)
        if word.startswith("-"):
            option = word
            options += [] if word in ("--configfile", "--configfiles", "--set") else [word]
        elif before == "--set" or dotted:  # Snakemake would refuse a key with dots
            settings.append(word)
        elif first or is_yaml or before.startswith("--configfile"):
            configs.append(word)
        else:
            options.append(os.path.normpath(word) if re.search("/figures/?$", word) else word)
    return configs, settings, options


def _worth_saying(record: logging.LogRecord) -> bool:
    """Progress is shown in cells, so Snakemake need only speak of trouble that no job has told."""
    told = str(getattr(record, "event", "")) == "job_error" and not getattr(record, "aux", None)
    told |= bool(
        re.search(r"(?s)fishwar\.jobs\.job.*exit status 1\.|^Restored", record.getMessage())
    )
    return record.levelno >= logging.WARNING and not told


def launch(words: list[str]) -> None:
    joined = "--(profile|set|configfiles?)="
    configs, settings, options = _sort(
        [part for w in words for part in (w.split("=", 1) if re.match(joined, w) else [w])]
    )
    if len(configs) > 1:
        raise InputError(f"give one config file, not {' and '.join(configs)}")

    def given(pattern: str) -> bool:
        return any(re.fullmatch(pattern, word) for word in options)

    if configs and given("-d|--directory(=.*)?"):
        configs = [str(Path(configs[0]).absolute())]
    os.environ[TYPED] = json.dumps({"config": "".join(configs), "settings": settings})
    ours = ["--snakefile", SNAKEFILE, "--scheduler", "greedy"]
    if not given(r"--profile|-[a-z]*[cj](\d*|all)|--(cores|jobs)(=.*)?"):
        ours += ["--cores", "all"]
    asks = "dry-?run|verbose|printshellcmds|list.*|lint.*|.*summary|.*dag|.*graph|delete.*|touch"
    if not given(rf"-[a-zA-Z]*[npSD][a-zA-Z]*|--({asks})"):
        logging.getLogger("snakemake.logging").addFilter(_worth_saying)
    for i, word in enumerate(options):
        shipped = i > 0 and options[i - 1] == "--profile" and word in ("laptop", "slurm")
        if shipped and not (Path(word) / "config.yaml").exists():
            options[i] = str(PROFILES / word)
            if word == "slurm" and not find_spec("snakemake_executor_plugin_slurm"):
                raise InputError("this profile needs `pip install snakemake-executor-plugin-slurm`")

    from snakemake.cli import main

    # Ours end in options that take no value, so that a target can follow.
    main([*ours, "--keep-going", "--nolock", "--rerun-incomplete", *options])
