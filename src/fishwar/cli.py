"""The `fishwar` command."""

from pathlib import Path

import click

from fishwar import __version__
from fishwar.errors import plain_errors


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__)
def main() -> None:
    """When does cooperation pay in harvesting interacting species?"""


@main.command(context_settings={"ignore_unknown_options": True})
@click.argument("words", nargs=-1, type=click.UNPROCESSED, metavar="[CONFIG] [SNAKEMAKE OPTIONS]")
def run(words: tuple[str, ...]) -> None:
    """Solve and draw the studies of CONFIG (config/config.yaml), on all cores by default."""
    from fishwar.run.launch import launch

    with plain_errors():
        launch(list(words))


@main.command()
@click.argument("config", type=Path, required=False)
def plan(config: Path | None) -> None:
    """Check CONFIG (config/config.yaml), and say what a run would solve."""
    from fishwar.config import DEFAULT, load
    from fishwar.run.summary import forecast

    with plain_errors():
        click.echo("\n".join(forecast(load(config or DEFAULT))))


@main.command()
@click.argument("folder", type=Path, default=".", metavar="[DIR]")
def init(folder: Path) -> None:
    """Write a small config/config.yaml to start from. Overwrites nothing."""
    path = folder / "config" / "config.yaml"
    if path.exists():
        raise click.ClickException(f"{path} exists already, and is left as it is")
    with plain_errors():
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            file.write(Path(__file__).with_name("starter.yaml").read_bytes())
    click.echo(f"Wrote {path}. Next: `fishwar run`{f' in {folder}' if folder != Path() else ''}")


@main.command()
@click.argument("name", required=False)
def models(name: str | None) -> None:
    """List the models, or one model's parameters and outputs."""
    from fishwar.config.study import find_model
    from fishwar.models import listing

    with plain_errors():
        click.echo(listing.describe(find_model(name)) if name else listing.catalogue())


@main.command()
@click.argument("cube", type=Path)
@click.argument("out", type=Path, metavar="OUT.csv")
@click.option(
    "--output", "outputs", multiple=True, metavar="NAME", help="Only this output. Repeatable."
)
def export(cube: Path, out: Path, outputs: tuple[str, ...]) -> None:
    """Write CUBE as a tidy table, for R or a spreadsheet."""
    from fishwar import export

    with plain_errors():
        left_out = export.export(cube, out, outputs)
    click.echo(f"Wrote {out}")
    if left_out:
        click.echo(f"Left out for their size: {', '.join(left_out)}. Ask for one with --output")


if __name__ == "__main__":
    main()
