"""Whether a file is text, and in which encoding."""

import codecs
import re
from pathlib import Path

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le", codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be",
}  # fmt: skip
_PROBE_BYTES = 4096
_PROBES_AT = (0.5, 0.75, 0.95, 1.0)
_CONTROL = re.compile(r"[\0-\x08\x0e-\x19\x1c-\x1f]")
_PADDING = re.compile(r"\0{16,}")  # What a crash leaves in a text file.


def encoding_of(path: Path) -> str:
    """A byte-order mark is left for the reader to strip."""
    with path.open("rb") as file:
        head = file.read(512)
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.8 * len(high_bytes) and head.count(0) < 0.6 * len(head):
            return encoding
    return "utf-8"


def is_text(path: Path) -> bool:
    """Many binary formats begin with a header of text, so the rest of the file is probed too."""
    encoding, size = encoding_of(path), path.stat().st_size
    with path.open("rb") as file:
        if _is_binary(file.read(512).decode(encoding, "replace")):
            return False
        binary = 0
        for share in _PROBES_AT:
            file.seek(max(int(share * size) - _PROBE_BYTES, 0) // 4 * 4)
            binary += _is_binary(_PADDING.sub("", file.read(_PROBE_BYTES).decode(encoding, "replace")))
    return binary < 2  # One spot can be damage.


def _is_binary(text: str) -> bool:
    """Samples as bytes have control characters; read as UTF-16 they have hardly any ASCII."""
    n_ascii = len(text.encode("ascii", "ignore"))
    return len(_CONTROL.findall(text)) > 0.01 * len(text) or n_ascii < 0.2 * len(text)
