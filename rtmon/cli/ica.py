from pathlib import Path
from typing import Annotated

from typer import Option, Typer

from rtmon.cli import options as shared
from rtmon.cli.console import note, progress, say, table
from rtmon.cli.edf_output import check_edf_name, save_edf
from rtmon.errors import RtmonError

ica = Typer(help="Fit an artifact correction, or write corrected data.", no_args_is_help=True)


@ica.command()
@shared.with_flags(*shared.FITTING)
def fit(
    flags: shared.Flags,
    file: shared.File,
    out: Annotated[Path, Option(metavar="C.json", help="The new correction's file.")],
    start: Annotated[float, Option(metavar="S", help="Where the calibration stretch starts.")] = 0.0,
    stop: Annotated[
        float | None, Option(metavar="S", help="Where it ends. Default: after 10 minutes.")
    ] = None,
    method: Annotated[
        str, Option(help="ica, regression, or auto: regression on the eye channels below 12 EEG channels.")
    ] = "auto",
    remove: Annotated[str | None, Option(metavar="1,2", help="Components to remove anyway.")] = None,
    keep: Annotated[str | None, Option(metavar="1,2", help="Components to keep anyway.")] = None,
    figure: Annotated[
        Path | None, Option(metavar="FIGURE.png", help="The components' figure. Default: beside --out.")
    ] = None,
) -> None:
    """Find blink, muscle and bad-channel components in a calibration recording."""
    from rtmon.cli.opening import open_stored
    from rtmon.io.files import check_new
    from rtmon.offline.figure_files import figure_path
    from rtmon.offline.ica.figure import draw_components
    from rtmon.offline.ica.fitting import fit_correction, override
    from rtmon.offline.ica.stretch import read_stretch

    choices = shared.numbers(remove, "--remove"), shared.numbers(keep, "--keep")
    figure = figure_path(figure, out.with_suffix(""))
    check_new(out, figure)
    settings = flags.settings()
    recording = open_stored(file, flags.source_options(settings), settings)
    stretch = read_stretch(recording, settings, start, stop)
    if stretch.left_out:
        note(
            f"Left out as flat or too large: {', '.join(stretch.left_out)}. [spatial] bads interpolates them."
        )
    with progress("Fitting", None):
        fitted = fit_correction(stretch, method)
    if not fitted.converged:
        note("warning: ICA did not converge. Check the figure, or fit on a longer stretch.")
    correction = override(fitted.correction, *choices)
    correction.write(out)
    draw_components(correction.components, stretch, file.name, figure)
    removed = [part for part in correction.components if part.remove]
    seconds = stretch.data.shape[1] / stretch.sfreq
    say(
        f"{'ICA' if correction.method == 'ica' else 'Regression'} on {seconds:.0f} s of "
        f"{len(stretch.ch_names)} channels removes {len(removed)} of {len(correction.components)} components."
    )
    if removed:
        table(("component", "label", "reason"), [(part.number, part.label, part.reason) for part in removed])
    say(f"Wrote {out} and {figure}. Look at the figure; --remove and --keep overrule the labels.")


@ica.command()
@shared.with_flags(*shared.FITTING, "correction")
def apply(
    flags: shared.Flags,
    file: shared.File,
    out: Annotated[Path, Option(help="The new file: NAME.edf, or NAME.bdf for 24-bit samples.")],
) -> None:
    """Write a recording again with the correction, and any reference and interpolation of --config."""
    from rtmon.cli.opening import open_stored
    from rtmon.offline.corrected import Corrected
    from rtmon.settings import SpatialSettings

    check_edf_name(out)
    settings = flags.settings()
    if settings.correction is None and settings.spatial == SpatialSettings():
        raise RtmonError(
            "There is nothing to apply. Give --correction, or a --config with a [spatial] table."
        )
    corrected = Corrected(open_stored(file, flags.source_options(settings), settings), settings)
    save_edf(corrected, out)
    say(f"Wrote {out}")
