"""A task's markers, which are JSON, in words."""

from contextlib import suppress

from rtmon.io.task_fields import task_fields

_WORDS = {
    "start": "{task} task begins",
    "end": "{task} task ends",
    "abort": "{task} task aborted",
    "departure": "{trial}: drift {side}",
    "stimulus": "{trial}: stimulus",
    "response": "{trial}: response {rt:.2f} s",
    "miss": "{trial}: no response",
    "recovered": "{trial}: centred",
    "false_start": "false start",
    "lane_exit": "out of lane, {side}",
    "lane_return": "back in lane",
    "alert": "task told: {state}",
    "kss_prompt": "sleepiness asked",
    "kss": "sleepiness {rating:d} of 9",
}


def in_words(text: str) -> str:
    """Any other marker stays as it is."""
    if (report := task_fields(text)) is None:
        return text
    kind = report["type"]
    if kind == "kss" and report.get("rating") is None:
        return "sleepiness not rated"
    if kind in ("wheel", "keyboard"):
        return f"the task has {'its' if report.get('connected') else 'lost its'} {kind}"
    with suppress(KeyError, ValueError, TypeError, OverflowError):  # Another program may leave fields out.
        words = _WORDS[kind].format_map(report).replace("_", " ")
        return f"{words}, lapse" if kind == "response" and report.get("lapse") else words
    return kind.replace("_", " ")


def is_minor(text: str) -> bool:
    """Whether it is a task's marker that would only crowd the traces. The log still has it."""
    report = task_fields(text)
    return report is not None and report["type"] in ("alert", "lane_return", "recovered")


def needs_attention(text: str) -> bool:
    """Whether it is one of a task's few markers that the experimenter should not have to look for."""
    report = task_fields(text)
    return report is not None and report["type"] in ("start", "end", "abort", "kss", "wheel", "keyboard")
