"""The JSON in a task's marker, for the dashboard and the tables alike."""

from typing import Any

from rtmon.io.limits import parse_json


def task_fields(text: str) -> dict[str, Any] | None:
    """None for any other marker. The fields have a `task` and a `type`; nothing else can be relied on."""
    if not text.startswith("{"):
        return None
    try:
        fields = parse_json(text)
    except ValueError:
        return None
    return fields if "task" in fields and isinstance(fields.get("type"), str) else None
