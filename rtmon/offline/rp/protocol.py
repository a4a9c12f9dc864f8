"""What the participant is asked to do in a guided calibration."""

import math

from rtmon.errors import RtmonError

_SETTLING_S = 10.0
_ENDING_S = 3.0
_MOVE = (
    "Make one brisk movement whenever you feel like it, about 8 s apart. "
    "Do not count, rest in between, and try not to blink as you move."
)


def calibration_steps(minutes: float) -> list[tuple[str, str, float]]:
    """Marker, instruction and seconds. There is no cue: a cued movement has little readiness potential."""
    if not 2 <= minutes <= 60:
        raise RtmonError(f"--minutes must be from 2 to 60, not {minutes:g}. Six give about 40 movements.")
    steps = [("calibration: settle", "Sit comfortably, look at one spot, and keep still.", _SETTLING_S)]
    for minute in range(math.ceil(minutes)):
        instruction = f"Carry on; {minutes - minute:g} min to go." if minute else _MOVE
        steps.append(("calibration: self-paced", instruction, 60 * min(1.0, minutes - minute)))
    return [*steps, ("calibration: end", "Thank you. Keep still for a moment.", _ENDING_S)]
