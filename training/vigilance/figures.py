"""The tables of docs/accuracy.md:  python -m training.vigilance.figures [--models DIR] [TABLE ...]

Each recording goes through the real Monitor, with a model that was fitted without that person.
"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path

from rtmon.offline.evaluation.comparison import TALLIES
from rtmon.offline.evaluation.figures import Figure, figures
from rtmon.offline.evaluation.wording import in_words, value_in_words
from training.data import data_folder
from training.vigilance import simple_rules
from training.vigilance.corpus import DAYTIME, DRIVING, EYES_CLOSED, IN_BED, MUSE, SLEEP
from training.vigilance.eyes import eyes
from training.vigilance.first_sleep import first_onsets, spliced_sleep
from training.vigilance.left_out import LeftOut, Results, by_person, share, show
from training.vigilance.variants import artifacts, calibration, headband, other_settings

_OF_SLEEPERS = {
    "sensitivity": "Alarm in N1/N2",
    "specificity": "No alarm in wake",
    "specificity_between": "No alarm in wake between sleeps",
    "false_alarms_per_hour": "False alarms/h of wake",
    "delay_s": "Delay of all onsets (s)",
}


def beside_simple_rules(left_out: LeftOut) -> None:
    def column(results: Results) -> list[str]:
        sleep, daytime, closed = (figures(by_person(results, name)) for name in (SLEEP, DAYTIME, EYES_CLOSED))
        value, low, high = closed["specificity"]
        return [
            *(in_words(name, sleep[name]) for name in _OF_SLEEPERS),
            in_words("false_alarms_per_hour", daytime["false_alarms_per_hour"]),
            in_words("alarm", Figure(1 - value, 1 - high, 1 - low)),
        ]

    ours = left_out.as_they_are(SLEEP, DAYTIME, EYES_CLOSED)
    rules = {"rtmon": ours, **simple_rules.judged(list(ours))}
    titles = [*_OF_SLEEPERS.values(), "Daytime alarms/h", "Alarm with closed eyes"]
    show("People left out", ["", *rules], zip(titles, *map(column, rules.values()), strict=True))


def sleepers(left_out: LeftOut) -> None:
    rows, people = [], by_person(left_out.as_they_are(SLEEP), SLEEP)
    for person in people:
        found, seconds = figures([person]), dict(zip(TALLIES, person.tally().sum(axis=0), strict=True))
        minutes = (round(seconds[name] / 60) for name in ("light", "wake"))
        rows.append([person.name, *minutes, *(value_in_words(name, found[name]) for name in _OF_SLEEPERS)])
    show("Each sleeper", ["", "N1/N2 (min)", "Wake (min)", *_OF_SLEEPERS.values()], rows)
    rows = []
    for stage in ("N1", "N2", "N3"):
        only = [replace(p, stages=[(a, b, "N1") for a, b, name in p.stages if name == stage]) for p in people]
        rows.append([stage, in_words("sensitivity", figures(only)["sensitivity"])])
    show("By stage", ["", "Alarm"], rows)


def awake(left_out: LeftOut) -> None:
    folders, states = (DAYTIME, IN_BED, EYES_CLOSED, MUSE), ("awake", "warning", "alarm", "no_signal")
    rows = []
    for folder in folders:
        people = by_person(left_out.as_they_are(folder), folder)
        rate = value_in_words("false_alarms_per_hour", figures(people)["false_alarms_per_hour"])
        rows.append([folder, *(share(people, state) for state in states), rate])
    show("Time in each state", ["", *states, "False alarms/h"], rows)


def drivers(left_out: LeftOut) -> None:
    ours = left_out.as_they_are(DRIVING)
    rules = {"rtmon": ours, **simple_rules.judged([*left_out.files(SLEEP), *ours])}
    rules["alpha share"] = {file: simple_rules.alpha_share(file) for file in ours}
    rows = []
    for name, results in rules.items():
        auc = figures([results[file] for file in ours])["press_auc"]
        rows.append([name, in_words("press_auc", auc), *(f"{results[file].press_auc:.2f}" for file in ours)])
    show("Press AUC", ["", "median", *(file.path.stem[3:] for file in ours)], rows)
    states = ("awake", "warning", "alarm", "no_signal")
    show("The drivers' time in each state", states, [[share(ours.values(), state) for state in states]])


TABLES = {
    table.__name__: table
    for table in (
        *(spliced_sleep, first_onsets, beside_simple_rules, sleepers, headband, awake, eyes),
        *(drivers, calibration, artifacts, other_settings),
    )
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Measure the alarm on people left out of the fitting.")
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"by default all of: {', '.join(TABLES)}")
    parser.add_argument("--models", type=Path, help="keep the fitted models in this folder, and reuse them")
    arguments = parser.parse_args()
    if strange := set(arguments.tables) - TABLES.keys():
        parser.error(f"there is no table {min(strange)}")
    with tempfile.TemporaryDirectory() as scratch:
        left_out = LeftOut(data_folder(), arguments.models or Path(scratch))
        for name in arguments.tables or TABLES:
            TABLES[name](left_out)
