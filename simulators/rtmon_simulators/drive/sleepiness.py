"""The Karolinska Sleepiness Scale (KSS), in the form that has words for all nine steps."""

from dataclasses import dataclass

QUESTION = "How sleepy have you felt in the last few minutes?"
STEPS = {
    1: "Extremely alert",
    2: "Very alert",
    3: "Alert",
    4: "Rather alert",
    5: "Neither alert nor sleepy",
    6: "Some signs of sleepiness",
    7: "Sleepy, but no effort to keep awake",
    8: "Sleepy, some effort to keep awake",
    9: "Very sleepy, great effort to keep awake, fighting sleep",
}
TIMEOUT_S = 30.0
_MIDDLE = 5


@dataclass
class KssPrompt:
    """One asking of the question. Nothing is chosen at first, so that a stray press rates nothing."""

    asked_at: float
    choice: int | None = None

    def press(self, key: str) -> int | None:
        """The rating, if this key gives it: a digit does, and so does space once left or right has chosen."""
        if key.isdecimal():
            return int(key)
        if key == "space":
            return self.choice
        step = 1 if key == "right" else -1
        self.choice = _MIDDLE if self.choice is None else min(max(self.choice + step, min(STEPS)), max(STEPS))
        return None
