"""The job that draws a study's figures."""

from contextlib import ExitStack
from pathlib import Path

from fishwar.config.figures import default_figures
from fishwar.errors import under
from fishwar.run.results import StudyFolder


def _draw(folder: StudyFolder) -> tuple[list[Path], dict[str, str]]:
    """The files written, and each figure's caption."""
    import xarray as xr

    from fishwar.datasets import shape_of_dataset
    from fishwar.plot import indices, kinds, series, style

    study, figures = folder.study, {}
    if study.grid:
        with ExitStack() as stack:
            cubes = {
                name: stack.enter_context(
                    xr.open_dataset(folder.results / name / "cube.nc", cache=False)
                )
                for name in {study.name, *study.borrows}
            }
            wanted = study.figures
            if wanted is None:
                wanted = default_figures(shape_of_dataset(cubes[study.name]))
            for name, request in wanted.items():
                with under("figures", name):
                    cube = series.combine(request, cubes) if request.studies else cubes[study.name]
                    figures[name] = kinds.draw(cube, request)
    if study.sensitivity:
        figures |= indices.figures(xr.load_dataset(folder.path / folder.files("indices")[0]))
    home = folder.path / "figures"
    paths = [path for name, figure in figures.items() for path in style.save(figure, home / name)]
    return paths, {name: str(figure.get_label()) for name, figure in figures.items()}


def make(folder: StudyFolder) -> None:
    nothing = folder.study.figures == {} and not folder.study.sensitivity
    paths, captions = ([], {}) if nothing else _draw(folder)
    # A figure that is no longer asked for would go stale beside the others. One that the user
    # has edited is theirs.
    for path, untouched in folder.untouched("figures").items():
        if untouched and not any(path.samefile(new) for new in paths):
            path.unlink()
    folder.record("figures", paths, captions=captions)
