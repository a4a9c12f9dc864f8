"""Training the intent detector and printing its figures: in a command, or beside a run that goes on."""

import io
import multiprocessing
import os
import signal
import sys
from collections.abc import Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import redirect_stdout
from pathlib import Path

from rtmon.cli.console import say, table
from rtmon.errors import RtmonError
from rtmon.io.text import counted
from rtmon.offline.derived import already_named
from rtmon.offline.rp import training
from rtmon.offline.rp.crop import Crop
from rtmon.offline.rp.examples import collect
from rtmon.offline.rp.onsets import find_onsets
from rtmon.offline.rp.plan import TrainingPlan
from rtmon.settings import Settings
from rtmon.source import Recording
from rtmon_devices.files import open_recording


def train_and_print(recordings: Sequence[Recording], settings: Settings, plan: TrainingPlan) -> str:
    """Write the model, and return its result in one sentence."""
    from rtmon.offline.rp import summary  # It loads scipy.stats, which a live run should not wait for.

    onsets = [find_onsets(recording, settings, plan.labels) for recording in recordings]
    for recording, found in zip(recordings, onsets, strict=True):
        say(f"{recording.info.name}: {counted(len(found.times), 'movement')} from {found.origin}")
    examples = collect(recordings, onsets, settings)
    left_out = f" (too often unusable: {', '.join(examples.left_out)})" * bool(examples.left_out)
    say(f"Channels: {', '.join(examples.ch_names)}{left_out}")
    result = training.train(examples, plan.false_per_minute, plan.goal)
    result.model.write(plan.model)
    say(f"Cross-validated in {training.N_BLOCKS} blocks of time; a hit is within 1 s of the onset.")
    table(summary.TRAINING_HEADER, summary.training_rows(result))
    if plan.goal == "early":
        say("The trade between lead and false events:")
        table(summary.TRADE_HEADER, summary.trade_rows(result))
    for remark in summary.remarks(result):
        say(remark)
    say(f"Wrote {plan.model}. Use it with `rtmon run SOURCE --rp-model {plan.model}`.")
    return summary.in_one_sentence(result)


def train_on_span(path: Path, span: tuple[float, float], settings: Settings, plan: TrainingPlan) -> str:
    """`path` is a run's recording, and `span` the time of its calibration."""
    try:
        return train_and_print([Crop(open_recording(path), *span)], already_named(settings), plan)
    except RtmonError as error:
        raise RtmonError(f"{error} The recording is kept for `rtmon rp train`: {path}") from None


def start_training(
    path: Path, span: tuple[float, float], settings: Settings, plan: TrainingPlan
) -> Future[tuple[str, str]]:
    """`train_on_span` in its own process, so that no alert waits for it. Gives its result and output."""
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), initializer=_prepare_worker)
    future = pool.submit(_train_quietly, path, span, settings, plan)
    pool.shutdown(wait=False)
    return future


def _prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C ends the run, and the model is still wanted.
    if sys.platform != "win32":
        os.nice(5)


def _train_quietly(
    path: Path, span: tuple[float, float], settings: Settings, plan: TrainingPlan
) -> tuple[str, str]:
    with redirect_stdout(io.StringIO()) as output:
        return train_on_span(path, span, settings, plan), output.getvalue()
