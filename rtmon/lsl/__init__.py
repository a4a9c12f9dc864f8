"""The one door to pylsl, so that files work where liblsl is missing and a local run stays local."""

import atexit
import os
import re
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType

from rtmon.errors import RtmonError
from rtmon.lsl.quiet import quiet_configuration

MONITOR_ID_PREFIX = "rtmon-monitor:"
"""Starts the source_id of a monitor's outlets, so that no monitor takes another's output as input."""
REPLAY_ID_PREFIX = "rtmon-replay:"
TASK_ID_PREFIX = "rtmon-drive:"
LINGER_S = 1.0
"""An outlet stays this long after its last sample. Recorders pull in batches, and would lose the rest."""

# liblsl falls back to multicast if this has a '#' comment, a repeated key or an empty value.
_LOOPBACK = """\
[ports]
IPv6 = disable
PortRange = 64
[multicast]
ResolveScope = machine
MachineAddresses = {127.0.0.1}
AddressesOverride = {127.0.0.1}
ListenAddress = 127.0.0.1
Interfaces = {127.0.0.1}
[tuning]
MulticastMinRTT = 0.05
[log]
level = -3
[lab]
KnownPeers = {127.0.0.1}
"""

_is_quiet = False


def load_pylsl() -> ModuleType:
    """The pylsl module, or an error that says how to get it working."""
    config = os.environ.get("LSLAPICFG")
    if config and not Path(config).is_file():
        raise RtmonError(
            f"LSLAPICFG names {config}, which does not exist; LSL would fall back to multicast. "
            "Correct or unset the variable."
        )
    try:
        import pylsl
    except (ImportError, RuntimeError, OSError) as error:
        raise RtmonError(
            "The LSL library (liblsl) could not be loaded. Install it and set PYLSL_LIB to the library file."
        ) from error
    if _is_quiet:
        _turn_log_off(pylsl, config)
    return pylsl


def keep_quiet() -> None:
    """Turn liblsl's log off when it is loaded. Only for a program that configures liblsl in no other way."""
    global _is_quiet
    _is_quiet = True


@cache
def _turn_log_off(pylsl: ModuleType, config: str | None) -> None:
    if content := quiet_configuration(config):
        with suppress(NotImplementedError):  # By a liblsl before 1.17.7.
            pylsl.set_config_content(content)


@cache
def lsl_clock() -> Callable[[], float]:
    """This computer's LSL clock, or a steady stand-in where liblsl is missing."""
    try:
        return load_pylsl().local_clock
    except RtmonError:
        return time.monotonic


def keep_on_loopback(session: str | None = None) -> None:
    """Confine LSL to this computer, in this process and its children. Call it before any other LSL call.

    Streams are visible only within one `session`; by default that of the user's own configuration.
    """
    current = Path(os.environ.get("LSLAPICFG", ""))
    if session is None and current.is_file():
        found = re.search(
            r"^\s*SessionID\s*=\s*(\S.*?)\s*$", current.read_text(errors="replace"), re.MULTILINE
        )
        session = found[1] if found else None
    with tempfile.NamedTemporaryFile("w", prefix="rtmon-lsl-", suffix=".cfg", delete=False) as file:
        file.write(f"{_LOOPBACK}SessionID = {session or 'default'}\n")
    atexit.register(Path(file.name).unlink, missing_ok=True)
    os.environ["LSLAPICFG"] = file.name
    if _turn_log_off.cache_info().currsize:  # What liblsl has been handed would outrank the variable.
        load_pylsl()
