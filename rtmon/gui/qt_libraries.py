"""The system libraries that Qt lacks on Linux. Qt itself always blames libxcb-cursor0."""

import os
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

_IRREGULAR_PACKAGES = {"libglib-2.0.so.0": "libglib2.0-0", "libgthread-2.0.so.0": "libglib2.0-0"}


def missing_libraries() -> list[str]:
    spec = find_spec("PySide6")
    if sys.platform != "linux" or spec is None or spec.origin is None:
        return []
    qt = Path(spec.origin).parent / "Qt"
    platform = os.environ.get("QT_QPA_PLATFORM") or ("xcb" if os.environ.get("DISPLAY") else "wayland")
    files = [qt / "lib" / "libQt6Widgets.so.6", qt / "plugins" / "platforms" / f"libq{platform}.so"]
    try:
        listed = subprocess.run(["ldd", *files], capture_output=True, text=True, timeout=10, errors="replace")
    except (OSError, subprocess.TimeoutExpired):
        return []
    return sorted(set(re.findall(r"(\S+) => not found", listed.stdout)))


def explain(missing: list[str]) -> str:
    packages = " ".join(dict.fromkeys(map(_debian_package, missing)))
    return f"Qt lacks {', '.join(missing)}; on Debian or Ubuntu: sudo apt install {packages}"


def _debian_package(library: str) -> str:
    name, _, version = library.lower().partition(".so.")
    return _IRREGULAR_PACKAGES.get(library, f"{name}-{version}" if name[-1].isdigit() else name + version)
