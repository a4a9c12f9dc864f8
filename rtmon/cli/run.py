from functools import partial
from typing import Annotated

from typer import Option

from rtmon.cli import options as shared
from rtmon.cli.console import say


def run(
    source: shared.Source,
    out: shared.RunOut = None,
    duration: Annotated[
        float | None, Option(metavar="S", help="Stop this many seconds after the first sample.")
    ] = None,
    gui: shared.Gui = True,
    sound: shared.Sound = True,
    name: shared.Name = "rtmon",
    udp: shared.UdpAddress = None,
    speed: shared.Speed = 1.0,
    serial_port: shared.SerialPort = None,
    profile: shared.Profile = None,
    config: shared.Config = None,
    channels: shared.Channels = None,
    ch_names: shared.ChNames = None,
    unit: shared.Unit = None,
    sfreq: shared.Sfreq = None,
    extra: shared.Extra = None,
    sensitivity: shared.Sensitivity = None,
    calibration: shared.Calibration = None,
    rp_model: shared.RpModel = None,
    correction: shared.Correction = None,
) -> None:
    """Monitor a live source and record it. Waits for a stream that is not there yet."""
    from rtmon.cli.live import new_folder, run_live
    from rtmon.cli.opening import read_settings
    from rtmon.cli.views import make_views

    settings = read_settings(
        config, channels, ch_names, profile=profile, unit=unit, sensitivity=sensitivity,
        calibration=calibration, rp_model=rp_model, correction=correction,
    )  # fmt: skip
    options = shared.source_options(settings.unit, sfreq, extra, serial_port)
    folder = out or new_folder("run")
    views = partial(make_views, gui=gui, sound=sound, folder=folder)
    run_live(source, options, settings, folder, views, name=name, duration=duration, speed=speed, udp=udp)
    say(f"Saved in {folder}")
