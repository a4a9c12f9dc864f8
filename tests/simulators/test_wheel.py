"""The wheel, read by the real SDL from its virtual devices."""

import pytest

from rtmon.errors import RtmonError
from rtmon_simulators.drive.clocks import WallClock
from rtmon_simulators.drive.outlets import TaskOutlets
from rtmon_simulators.drive.session import TaskSession
from rtmon_simulators.drive.tasks import LaneKeeping
from rtmon_simulators.drive.wheel import Wheel, _load_sdl
from support import unique

sdl = _load_sdl()


class Device:
    def __init__(self, kind=sdl.SDL_JOYSTICK_TYPE_WHEEL):
        self.index = sdl.SDL_JoystickAttachVirtual(kind, 2, 4, 0)
        self.handle = sdl.SDL_JoystickOpen(self.index)

    def turn(self, share):
        sdl.SDL_JoystickSetVirtualAxis(self.handle, 0, round(32767 * share))

    def hold(self, button, down=True):
        sdl.SDL_JoystickSetVirtualButton(self.handle, button, down)

    def unplug(self):
        sdl.SDL_JoystickDetachVirtual(self.index)


@pytest.fixture(autouse=True)
def _no_devices():
    sdl.SDL_Init(sdl.SDL_INIT_JOYSTICK)
    if sdl.SDL_NumJoysticks():
        pytest.skip("a real wheel or gamepad is plugged in")
    yield
    sdl.SDL_Quit()


def test_a_wheel_steers_fully_at_a_fifth_of_its_travel_and_a_stick_has_a_dead_zone():
    pad, device = Device(sdl.SDL_JOYSTICK_TYPE_GAMECONTROLLER), Device()
    with Wheel() as wheel, Wheel("1") as stick:
        for share, by_wheel, by_stick in [(0, 0, 0), (0.08, 0.4, 0), (-0.55, -1, -0.5), (1, 1, 1)]:
            device.turn(share)
            pad.turn(share)
            assert (wheel.read().steering, stick.read().steering) == pytest.approx(
                (by_wheel, by_stick), abs=0.01
            )


def test_no_device_or_a_choice_of_them_is_refused():
    with pytest.raises(RtmonError, match="No wheel"):
        Wheel()
    Device(), Device()
    for wanted in ("", "pedals", "3"):
        with pytest.raises(RtmonError, match="1 Virtual Wheel, 2 Virtual Wheel"):
            Wheel(wanted)


def test_a_sitting_by_wheel_alone_with_a_pulled_plug():
    next_seat, device, task, clock = Device(), Device(), LaneKeeping(seed=1, kss_every=300), WallClock()
    clock.now = lambda: task.t + 0.01
    next_seat.turn(1)
    with Wheel("2") as wheel, TaskOutlets(unique("drive"), lane=True) as outlets:
        session = TaskSession(task, clock, outlets, wheel=wheel)

        def after(act=lambda *_: None, *arguments):
            act(*arguments)
            for _ in range(15):
                session.tick()

        after(device.hold, 3)
        assert not session.running, "a button that is down from the start, like a gear lever, is no press"
        after(device.hold, 0)
        for share in (0.2, 0, 0.2, 0):
            after(device.turn, share)
        after(device.hold, 1)
        assert (task.ratings, task.offset) == ([6], 0)

        while task.onset is None:
            after()
        back = 1 if task.way_back == "right" else -1
        after(device.turn, 0.005 * back)
        assert not task.reaction_times
        after(device.turn, 0.1 * back)
        assert len(task.reaction_times) == 1
        assert task.steering == pytest.approx(0.5 * back, abs=0.01)

        after(device.unplug)
        assert (session.wheel_lost, task.steering) == (True, 0)
        after(Device().turn, -0.2)
        assert (session.wheel_lost, task.steering) == (False, pytest.approx(-1, abs=0.01))
