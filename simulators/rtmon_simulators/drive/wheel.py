"""A steering wheel or a gamepad, read through SDL."""

import warnings
from typing import Any, NamedTuple, Self

from rtmon.errors import RtmonError
from rtmon.io.text import printable

_WHEEL_TRAVEL = 0.2  # The share of the axis that steers fully: 90° to either side on a 900° wheel.
_WHEEL_DEAD_ZONE = 0.002  # Shares of the axis as well. A stick does not come to rest exactly at its centre.
_STICK_DEAD_ZONE = 0.1
_AXIS_END = 32767


class WheelState(NamedTuple):
    steering: float
    """From -1 (left) to 1 (right)."""
    pressed: bool
    """Whether a button has gone down since the last reading."""


class Wheel:
    """The first axis and all buttons of one device. After a pulled plug, it is taken up again."""

    def __init__(self, wanted: str = "", travel: float | None = None) -> None:
        """`wanted` is a part of its name, or its number from 1. A wheel is preferred to other devices."""
        self._sdl = sdl = _load_sdl()
        sdl.SDL_SetHint(sdl.SDL_HINT_JOYSTICK_ALLOW_BACKGROUND_EVENTS, b"1")  # The window is not SDL's.
        if sdl.SDL_InitSubSystem(sdl.SDL_INIT_JOYSTICK):
            raise RtmonError(f"Wheels and gamepads cannot be read here ({sdl.SDL_GetError().decode()}).")
        sdl.SDL_JoystickEventState(sdl.SDL_IGNORE)
        index = self._choose(wanted)
        self.name = self._names()[index]
        is_wheel = self._is_wheel(index)
        self._travel = travel or (_WHEEL_TRAVEL if is_wheel else 1.0)
        self._dead_zone = min(_WHEEL_DEAD_ZONE if is_wheel else _STICK_DEAD_ZONE, self._travel / 2)
        self._others = set(self._instances()) - {self._instances()[index]}
        self._device = sdl.SDL_JoystickOpen(index)
        if not self._device:
            raise RtmonError(f"{self.name} cannot be opened ({sdl.SDL_GetError().decode()}).")
        self._down: set[int] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._sdl.SDL_JoystickClose(self._device)
        self._sdl.SDL_QuitSubSystem(self._sdl.SDL_INIT_JOYSTICK)

    def read(self) -> WheelState | None:
        """None while it is unplugged."""
        sdl = self._sdl
        sdl.SDL_JoystickUpdate()
        if not sdl.SDL_JoystickGetAttached(self._device):
            self._reopen()
            return None
        position = sdl.SDL_JoystickGetAxis(self._device, 0) / _AXIS_END
        share = min(1.0, max(0.0, abs(position) - self._dead_zone) / (self._travel - self._dead_zone))
        buttons = range(sdl.SDL_JoystickNumButtons(self._device))
        before, self._down = self._down, {b for b in buttons if sdl.SDL_JoystickGetButton(self._device, b)}
        # A gear lever is a button that is always down, so only a change counts.
        return WheelState(
            share if position >= 0 else -share, before is not None and bool(self._down - before)
        )

    def _choose(self, wanted: str) -> int:
        names = self._names()
        if not names:
            raise RtmonError("No wheel or gamepad is plugged in. Without --wheel, the arrow keys steer.")
        numbers = [index for index in range(len(names)) if wanted == str(index + 1)]
        fitting = numbers or [index for index, name in enumerate(names) if wanted.lower() in name.lower()]
        fitting = [index for index in fitting if self._is_wheel(index)] or fitting
        if len(fitting) != 1:
            listed = ", ".join(f"{number} {name}" for number, name in enumerate(names, 1))
            raise RtmonError(f"Choose one device with --wheel-name, by its number or name: {listed}.")
        return fitting[0]

    def _reopen(self) -> None:
        """Never a device that was there beside ours, which may be the next seat's."""
        for index, (name, instance) in enumerate(zip(self._names(), self._instances(), strict=True)):
            if name == self.name and instance not in self._others:
                self._sdl.SDL_JoystickClose(self._device)
                self._device, self._down = self._sdl.SDL_JoystickOpen(index), None
                return

    def _names(self) -> list[str]:
        names = map(self._sdl.SDL_JoystickNameForIndex, range(self._sdl.SDL_NumJoysticks()))
        return [printable((name or b"unnamed").decode(errors="replace")) for name in names]

    def _instances(self) -> list[int]:
        return list(map(self._sdl.SDL_JoystickGetDeviceInstanceID, range(self._sdl.SDL_NumJoysticks())))

    def _is_wheel(self, index: int) -> bool:
        return self._sdl.SDL_JoystickGetDeviceType(index) == self._sdl.SDL_JOYSTICK_TYPE_WHEEL


def _load_sdl() -> Any:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # It announces which binaries it uses.
            import sdl2
    except ImportError as error:
        raise RtmonError(f"SDL, which reads the wheel, does not load ({error}).") from None
    return sdl2
