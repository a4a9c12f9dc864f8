"""Fit the shipped vigilance model:  python -m training.vigilance.fit [--out FILE.json]

The recordings are in the folder that RTMON_DATA names. This only says how much each of them counts: the
fitting is that of `rtmon fit`.
"""

import argparse
from collections import Counter
from pathlib import Path

import numpy as np

from rtmon.estimators.vigilance.model import SHIPPED, VigilanceModel
from rtmon.offline.vigilance_fit.examples import N_EXAMPLES, Examples, draw_examples
from rtmon.offline.vigilance_fit.training import fit_classifier
from rtmon.settings import load_settings
from training.data import data_folder
from training.vigilance.corpus import DAYTIME, EYES_CLOSED, IN_BED, MUSE, SLEEP, corpus_files

CREDIT = [
    "DREAMS Sleep Spindles Database (Devuyst et al. 2011), scored by its experts",
    "St. Vincent's University Hospital / UCD Sleep Apnea Database (PhysioNet), scored by its technologist",
    "Sleep-EDF (Kemp et al. 2000; PhysioNet)",
    "EEG During Mental Arithmetic Tasks (Zyma et al. 2019; PhysioNet)",
    "The sleep recording of the Brown University course Exploring Neural Data",
    "Muse recordings of a cued reaction task (Mathewson's lab, in NeuroTechX eeg-notebooks)",
]
FOLDER_SHARES = {SLEEP: 0.52, IN_BED: 0.11, DAYTIME: 0.15, EYES_CLOSED: 0.12, MUSE: 0.1}
PERSON_WEIGHTS = {"ucddb_018": 2.5, "ucddb_022": 2.5, "brown": 0.6}  # Whole nights; a file without wake.


def examples_by_fold(data: Path) -> list[tuple[int, Examples]]:
    """Each folder has its share, and each person an equal part of that."""
    rng, settings, examples = np.random.default_rng(0), load_settings(), []
    for folder, share in FOLDER_SHARES.items():
        files = list(corpus_files(data, folder))
        n_files = Counter(file.person for file in files)
        total = sum(PERSON_WEIGHTS.get(person, 1) for person in n_files)
        for file in files:
            wanted = N_EXAMPLES * share * PERSON_WEIGHTS.get(file.person, 1) / total / n_files[file.person]
            examples += [(file.fold, each) for each in draw_examples(file.labelled(), wanted, settings, rng)]
    return examples


def fit(examples: list[tuple[int, Examples]], without_fold: int | None = None) -> VigilanceModel:
    kept = [each for fold, each in examples if fold != without_fold]
    return VigilanceModel(credit=CREDIT, **{kind: fit_classifier(kept, kind) for kind in ("wide", "narrow")})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Fit the vigilance model on everyone.")
    parser.add_argument("--out", type=Path, default=SHIPPED, help="by default the shipped model is replaced")
    out = parser.parse_args().out
    out.write_text(fit(examples_by_fold(data_folder())).to_text(), encoding="utf-8")
    print(f"Wrote {out}")
