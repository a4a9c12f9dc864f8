"""What it takes to repeat a run: its settings, its models, and the changes that were made while it ran."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rtmon.errors import RtmonError
from rtmon.events import Event
from rtmon.runs.folder_models import MODELS, named_files
from rtmon.runs.folder_reader import Run
from rtmon.settings import Settings, load_settings, overlay

_FLAG_OF = {
    "calibration": "--calibration",
    "rp_model": "--rp-model",
    "correction": "--correction",
    "estimators.vigilance.model": "--vigilance-model",
}


@dataclass(frozen=True)
class Change:
    """What the experimenter did. `values` is empty where that changed no setting, as with muting."""

    event: Event
    values: Mapping[str, Any]


class OwnSettings:
    """A run's settings and changes, with `overrides` on top. An overridden setting holds throughout."""

    def __init__(self, run: Run, overrides: Mapping[str, Any]) -> None:
        self.remarks: list[str] = []
        self._run = run
        stored = _stored_settings(run)
        for setting, _ in named_files(load_settings(None, **stored)):
            if _look_up(overrides, setting) is None:
                found = self._find(setting, Path(_look_up(stored, setting)), 0.0)
                stored = overlay(stored, _nested(setting, str(found)))
        self.settings = load_settings(None, **overlay(stored, overrides))
        self._overrides = overrides
        logged = [event for event in run.events if _logged_by_session(event)]
        fixed = {name for name, value in overrides.items() if not isinstance(value, dict)}
        self.changes = [self._change(e) for e in logged if not (e.type == "setting" and e.state in fixed)]
        for name in sorted({event.state for event in logged if event.type == "setting"} & fixed):
            self.remarks.append(f"The run's own changes of {name} give way to the value that you set.")

    def _change(self, event: Event) -> Change:
        if (
            event.type != "setting"
            or event.state not in Settings.model_fields
            or "value" not in event.details
        ):
            return Change(event, {})
        copied = [entry["setting"] for entry in self._run.description["models"] or ()]
        values = {event.state: event.details["value"]}
        for setting in dict.fromkeys([*_FLAG_OF, *copied]):
            if (named := _look_up(values, setting)) is not None and _look_up(
                self._overrides, setting
            ) is None:
                values = overlay(
                    values, _nested(setting, str(self._find(setting, Path(str(named)), event.t)))
                )
        return Change(
            event, overlay(values, {key: self._overrides[key] for key in values if key in self._overrides})
        )

    def _find(self, setting: str, named: Path, t: float) -> Path:
        """The folder's copy of the file that was in use at `t`, or for want of one, the file itself."""
        run = self._run
        copies = [
            run.folder / MODELS / Path(entry["copy"]).name
            for entry in run.description["models"] or ()
            if entry["setting"] == setting and entry["t"] <= t
        ]
        if copies and copies[-1].is_file():
            return copies[-1].resolve()
        found = inside if (inside := run.folder / named.name).is_file() else run.locate(named)
        if found is None:
            raise RtmonError(
                f"{run.folder} was made with {named}, which is gone, and it has no copy. "
                f"Put the file into that folder, or name it with {_FLAG_OF.get(setting, '--config')}."
            )
        self.remarks.append(f"The run kept no copy of its {setting}, so {found} is used as it is today.")
        return found.resolve()


def stated(settings: Settings) -> dict[str, Any]:
    """What the user's flags and settings file said, without the defaults that were filled in."""
    given = settings.model_dump(mode="json", exclude_unset=True)
    usual = {} if "profile" in given else load_settings().estimators
    estimators = {name: own for name, own in given.pop("estimators").items() if own != usual.get(name)}
    return given | ({"estimators": estimators} if estimators else {})


def _logged_by_session(event: Event) -> bool:
    """Whether the live session put an event on the record itself, so that no sample would bring it back."""
    return event.type in ("setting", "calibration") or (event.type, event.state) == ("system", "name_taken")


def _stored_settings(run: Run) -> dict[str, Any]:
    """Those of run.json, as a settings file would have them."""
    stored = deepcopy(run.description["settings"])
    if run.description["live"]:  # Its recording already has the names and the unit.
        stored |= {"ch_names": None, "unit": None}
    for table in stored.get("estimators", {}).values():
        if isinstance(table, dict) and table.get("kind") == "rules":
            table.update(table.pop("rules", {}))
    return stored


def _look_up(values: Mapping[str, Any], setting: str) -> Any:
    """The value under a name such as `estimators.vigilance.model`, if there is one."""
    found: Any = values
    for key in setting.split("."):
        found = found.get(key) if isinstance(found, dict) else None
    return found


def _nested(setting: str, value: Any) -> dict[str, Any]:
    first, _, rest = setting.partition(".")
    return {first: _nested(rest, value) if rest else value}
