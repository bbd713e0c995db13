"""The `fishwar` command."""

from pathlib import Path

import click

from fishwar import __version__
from fishwar.errors import plain_errors, refuse_windows


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__)
def main() -> None:
    """When does cooperation pay in harvesting interacting species?"""


class _Verbatim(click.Command):
    """Click would drop a `--`, by which Snakemake tells targets from an option's values."""

    def parse_args(self, context: click.Context, words: list[str]) -> list[str]:
        if {"-h", "--help"} & set(words):
            return super().parse_args(context, ["--help"])
        context.params["words"] = words
        return []


@main.command(cls=_Verbatim, options_metavar="[CONFIG] [--set KEY=VALUE] [SNAKEMAKE OPTIONS]")
def run(words: list[str]) -> None:
    """Solve and draw the studies of CONFIG (config/config.yaml), on all cores by default."""
    with plain_errors():
        refuse_windows()
        from fishwar.run.launch import launch

        launch(words)


@main.command()
@click.argument("config", type=Path, required=False)
@click.option(
    "--set", "settings", multiple=True, metavar="KEY=VALUE", help="Such as studies.s.parameters.n=3"
)
@click.option("--config", "merged", multiple=True, metavar="KEY=VALUE", help="As in Snakemake")
def plan(config: Path | None, settings: tuple[str, ...], merged: tuple[str, ...]) -> None:
    """Check CONFIG (config/config.yaml), and say what a run would solve."""
    from fishwar.commands.forecast import forecast
    from fishwar.config import DEFAULT, load

    with plain_errors():
        click.echo("\n".join(forecast(load(config or DEFAULT, settings, merged))))


@main.command()
@click.argument("configs", type=Path, nargs=-1, metavar="[CONFIG]...")
@click.option("--delete", "--yes", "delete", is_flag=True, help="Remove the unused cells.")
def clean(configs: tuple[Path, ...], delete: bool) -> None:
    """Say how much of the kept cells these configs (config/config.yaml) no longer use."""
    from fishwar.commands.cleaning import clean
    from fishwar.config import DEFAULT, load

    with plain_errors():
        click.echo("\n".join(clean([load(path) for path in configs or [DEFAULT]], delete)))


@main.command()
@click.argument("folder", type=Path, default=".", metavar="[DIR]")
@click.option("--example", metavar="NAME", help="Copy a worked game and its config instead.")
def init(folder: Path, example: str | None) -> None:
    """Write a small config/config.yaml to start from. Overwrites nothing."""
    from fishwar.commands.starting import start

    with plain_errors():
        written = " and ".join(map(str, start(folder, example)))
    click.echo(f"Wrote {written}. Next: `fishwar run`{f' in {folder}' if folder != Path() else ''}")


@main.command()
@click.argument("name", required=False)
def models(name: str | None) -> None:
    """List the models, or one model's parameters and outputs."""
    from fishwar.config.study import find_model
    from fishwar.models import listing

    with plain_errors():
        click.echo(listing.describe(find_model(name)) if name else listing.catalogue())


@main.command()
@click.argument("file", type=Path)
@click.option("--scenario", metavar="NAME", help="Say what is not applied of this one alone.")
def web(file: Path, scenario: str | None) -> None:
    """Describe an EwE model (.eiixml, .ewemdb or .eweaccdb), and what in it is not applied."""
    from fishwar.ecopath.description import describe

    with plain_errors():
        click.echo(describe(file, scenario))


@main.command()
@click.argument("cube", type=Path)
@click.argument("out", type=Path, metavar="OUT.csv")
@click.option(
    "--output", "outputs", multiple=True, metavar="NAME", help="Only this output. Repeatable."
)
def export(cube: Path, out: Path, outputs: tuple[str, ...]) -> None:
    """Write CUBE as a tidy table, for R or a spreadsheet."""
    from fishwar.commands import export

    with plain_errors():
        left_out = export.export(cube, out, outputs)
    click.echo(f"Wrote {out}")
    if left_out:
        click.echo(f"Left out for their size: {', '.join(left_out)}. Ask for one with --output")


if __name__ == "__main__":
    main()
