"""Settings: a profile, overlaid by the user's TOML file, overlaid by the command line."""

import tomllib
from collections.abc import Mapping
from importlib import resources
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BaseModel, Field, PositiveFloat, ValidationError

from rtmon.channels.units import parse_unit
from rtmon.errors import RtmonError, unknown
from rtmon.io.limits import parse_toml, read_document
from rtmon.io.stored import Section

PROFILES = ("vigilance", "bci", "sleep", "research")
_PATH_SETTINGS = ("calibration", "rp_model", "correction")


def _ascending(band: tuple[float, float]) -> tuple[float, float]:
    if band[0] >= band[1]:
        raise ValueError("the lower edge must be below the upper one")
    return band


def _known_unit(unit: str) -> str:
    parse_unit(unit)
    return unit


Band = Annotated[tuple[PositiveFloat, PositiveFloat], AfterValidator(_ascending)]
"""Lower and upper edge in hertz."""


class FilterSettings(Section):
    band: Band = (0.3, 35.0)
    """For the measures. Fitted models and the H0/H1 rule keep the bands they were made with."""
    notch: tuple[PositiveFloat, ...] = (50.0, 60.0)


class QualitySettings(Section):
    flat_uv: PositiveFloat = 0.2
    """Flat: half a second spans less than this."""
    rail_uv: PositiveFloat | None = None
    """Railed: a sample beyond this. By default clipping is judged from the signal and the device's range."""
    max_sd_uv: PositiveFloat = 500.0
    """Out of range: the SD of a second, without its trend and mains, is above this."""
    mains_uv: PositiveFloat = 20.0
    """Mains: the RMS at 50 or 60 Hz is above this, and above that of everything else."""


class SpatialSettings(Section):
    reference: Literal["none", "average", "laplacian"] = "none"
    bads: tuple[str, ...] = ()
    """Channels to replace by interpolation from their neighbours."""


class Settings(Section):
    """Everything that decides what a Monitor reports. Make one with `load_settings`."""

    version: Literal[1] = 1
    profile: str = "vigilance"
    channels: tuple[str, ...] | None = None
    """The channels to use, best first; by default the best there are."""
    ch_names: tuple[str, ...] | None = None
    """Names for the source's EEG channels, in order, where it has none or wrong ones."""
    unit: Annotated[str, AfterValidator(_known_unit)] | None = None
    hop: float = Field(0.25, ge=0.01, le=60)
    """Seconds between rows of metrics."""
    sensitivity: float = Field(0.5, ge=0, le=1)
    calibration: Path | None = None
    rp_model: Path | None = None
    correction: Path | None = None
    marker_keys: tuple[str, ...] = Field(("talking", "movement", "yawn", "electrode fixed"), max_length=8)
    """The markers that F1, F2 and so on put in the dashboard."""
    filter: FilterSettings = FilterSettings()
    quality: QualitySettings = QualitySettings()
    spatial: SpatialSettings = SpatialSettings()
    estimators: dict[str, bool | dict[str, Any]] = Field(default_factory=dict)
    """By name: true, false, or a table of that estimator's own settings."""


def load_settings(config: Path | str | None = None, **overrides: Any) -> Settings:
    """A profile's settings, changed by the TOML file `config` and then by `overrides` that are not None."""
    chosen = _read(Path(config)) if config is not None else {}
    chosen = overlay(chosen, {key: value for key, value in overrides.items() if value is not None})
    profile = str(chosen.get("profile", "vigilance"))
    if profile not in PROFILES:
        raise unknown("profile", profile, PROFILES)
    defaults = overlay(_profile("vigilance"), _profile(profile))
    if chosen.get("rp_model"):
        defaults = overlay(defaults, {"estimators": {"intent": True, "movement": True}})
    for key in _PATH_SETTINGS:  # So that they hold in run.json, and on a cluster's workers.
        if isinstance(chosen.get(key), str | Path):
            chosen[key] = Path(chosen[key]).expanduser().resolve()
    return validate(Settings, overlay(defaults, chosen))


S = TypeVar("S", bound=BaseModel)


def validate(section: type[S], values: Mapping[str, Any], prefix: str = "") -> S:
    """`values` as a `section`, or an error that names the first bad setting."""
    try:
        return section.model_validate(values)
    except ValidationError as error:
        problem = error.errors()[0]
        name = prefix + ".".join(part for part in problem["loc"] if isinstance(part, str))
        if problem["type"] == "extra_forbidden":
            raise unknown("setting", name, _names_beside(section, problem["loc"])) from None
        cause = problem["msg"].removeprefix("Value error, ").rstrip(".")
        given = "" if isinstance(problem["input"], dict) else f" = {problem['input']!r}"
        raise RtmonError(f"Bad setting {name.rstrip('.')}{given}: {cause[0].lower()}{cause[1:]}.") from None


def _names_beside(section: Any, location: tuple[int | str, ...]) -> list[str]:
    for part in location[:-1]:
        if part in section.model_fields and hasattr(section.model_fields[part].annotation, "model_fields"):
            section = section.model_fields[part].annotation
    return list(section.model_fields)


def _profile(name: str) -> dict[str, Any]:
    return tomllib.loads((resources.files("rtmon") / "profiles" / f"{name}.toml").read_text("utf-8"))


def _read(path: Path) -> dict[str, Any]:
    try:
        content = read_document(path)
        # Windows editors add a byte-order mark, and PowerShell writes UTF-16.
        values = parse_toml(
            content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        )
    except OSError as error:
        raise RtmonError(f"Cannot read the settings file {path}: {error.strerror}. Check --config.") from None
    except UnicodeDecodeError:
        raise RtmonError(f"The settings file {path} is not UTF-8 text. Save it as UTF-8.") from None
    except ValueError as error:
        raise RtmonError(f"The settings file {path} is not valid TOML: {error}.") from None
    for key in _PATH_SETTINGS:
        if isinstance(values.get(key), str):
            values[key] = path.parent / Path(values[key]).expanduser()
    match values:
        case {"estimators": {"vigilance": {"model": str(model)} as vigilance}}:
            vigilance["model"] = str((path.parent / Path(model).expanduser()).resolve())
    return values


def overlay(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`base` with `changes` laid over it, table by table."""
    merged = dict(base)
    for key, value in changes.items():
        if not isinstance(base.get(key), dict):
            merged[key] = value
        elif value is not True:  # `name = true` keeps what the profile says about an estimator.
            merged[key] = overlay(base[key], value) if isinstance(value, dict) else value
    return merged
