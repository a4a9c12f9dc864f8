"""Where the real recordings are, and who is in them."""

import os
from pathlib import Path


def data_folder() -> Path:
    if not os.environ.get("RTMON_DATA"):
        raise SystemExit("Set RTMON_DATA to the folder of real recordings.")
    return Path(os.environ["RTMON_DATA"])


def person_in(path: Path) -> str:
    if path.stem.startswith("SC4"):  # The last digit of a Sleep-EDF name is the night.
        return path.stem[:5]
    if path.stem.startswith("cue"):  # A Muse recording: the person, and their session.
        return path.stem.split("_")[0]
    return "_".join(path.stem.split("_")[:2])
