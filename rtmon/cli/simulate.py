from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from rtmon.cli.console import say, table
from rtmon.cli.edf_output import check_edf_name, save_edf
from rtmon.cli.options import Flags
from rtmon.errors import RtmonError
from rtmon.io.text import clock, counted


def simulate(
    out: Annotated[
        Path | None, Argument(metavar="FILE.edf", help="The EDF+ (or .bdf) file to write.")
    ] = None,
    scenario: Annotated[
        str, Option(help="A scenario from --list, or a script of states such as alpha=20,theta=10.")
    ] = "drive",
    duration: Annotated[float | None, Option(help="Seconds; the scenario is repeated or cut to fit.")] = None,
    channels: Annotated[str | None, Option(help="Names separated by commas, or a count up to 256.")] = None,
    sfreq: Annotated[float, Option(help="Sampling rate in Hz.")] = 250,
    seed: Annotated[int, Option(help="The same seed gives the same recording.")] = 0,
    mains: Annotated[int, Option(help="The frequency of mains hum: 50 or 60 Hz.")] = 50,
    list_scenarios: Annotated[bool, Option("--list", help="Show the scenarios and states.")] = False,
) -> None:
    """Write synthetic EEG as EDF+, with its truth as annotations."""
    from rtmon_simulators.synthetic import SCENARIOS, STATES, open_synthetic

    if list_scenarios:
        rows = [(name, clock(sum(s for _, s in one.steps)), one.summary) for name, one in SCENARIOS.items()]
        table(("scenario", "length", "what happens"), rows)
        say(f"States for a script: {', '.join(STATES)}.")
        return
    if out is None:
        raise RtmonError(
            "Name an .edf or .bdf file to write, as in: rtmon simulate drive.edf --scenario drive"
        )
    check_edf_name(out)

    given = {"duration": duration, "channels": channels, "seed": seed, "mains": mains}
    extra = [f"{key}={value}" for key, value in given.items() if value is not None]
    eeg = open_synthetic(scenario, Flags(sfreq=sfreq, extra=extra).source_options())
    save_edf(eeg, out)
    say(
        f"Wrote {out}: {clock(eeg.script.duration)} of {counted(len(eeg.info.ch_names), 'channel')} "
        f"at {sfreq:g} Hz, with {counted(len(eeg.markers), 'annotation')}."
    )
