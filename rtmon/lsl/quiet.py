"""Keeping liblsl's own log out of the terminal. It calls every outlet that closes an error."""

import re
from pathlib import Path

_USUAL_PLACES = ("lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg")
"""Where liblsl looks for its configuration, in its order."""
_LOG_SECTION = re.compile(r"^[ \t]*\[log\].*?(?=^[ \t]*\[|\Z)", re.MULTILINE | re.DOTALL)
_WANTS_LOG = re.compile(r"^\s*(file\s*=|level\s*=\s*\d)", re.MULTILINE)


def quiet_configuration(named: str | None) -> str | None:
    """The configuration that liblsl would load, with its log off. `named` is the value of LSLAPICFG.

    None leaves it all to liblsl: the user has asked for a log, or the file cannot be passed on as it is.
    """
    try:
        places = (Path(place).expanduser() for place in ((named,) if named else _USUAL_PLACES))
        text = next((path.read_text("utf-8") for path in places if path.is_file()), "")
    except (OSError, UnicodeError, RuntimeError):
        return None
    if "\0" in text or any(map(_WANTS_LOG.search, _LOG_SECTION.findall(text))):
        return None
    return f"{_LOG_SECTION.sub('', text)}\n[log]\nlevel = -3\n"
