"""What `fishwar init` writes: a first config, or one of the examples."""

from pathlib import Path

from fishwar import SNAKEFILE
from fishwar.errors import InputError, unknown

EXAMPLES = Path(SNAKEFILE).with_name("examples")


def _sources(example: str | None) -> dict[str, Path]:
    """By their places in the user's folder."""
    if example is None:
        return {"config/config.yaml": Path(__file__).with_name("starter.yaml")}
    names = sorted(path.parent.name for path in EXAMPLES.glob("*/config.yaml"))
    if example not in names:
        raise InputError(unknown("example", example, names))
    home = EXAMPLES / example
    return {"config/config.yaml": home / "config.yaml", "model.py": home / "model.py"}


def start(folder: Path, example: str | None) -> list[Path]:
    """Writes all the files, or none if one exists."""
    sources = {folder / name: source for name, source in _sources(example).items()}
    for path in sources:
        if path.exists():
            raise InputError(f"{path} exists already, and is left as it is")
    for path, source in sources.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            file.write(source.read_bytes())
    return list(sources)
