"""The public names and flags of whichever rtmon is installed."""

import inspect
from importlib import import_module

import typer

from rtmon.cli.app import app

PUBLIC = {
    "rtmon": None,  # None stands for the module's __all__.
    "rtmon.measures": None,
    "rtmon.estimators": None,
    "rtmon_devices.files": ["open_recording"],
    "rtmon_simulators.cyton": ["CytonEmulator"],
}
MADE_BY_THE_ENGINE = {"Context", "Feed", "Tick"}  # Plug-ins use their members, never their constructors.


def arguments(thing):
    """Names in order. An optional one ends in `=`, and one that must be given by keyword starts with `*`."""
    try:
        found = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        "*" * (each.kind is each.KEYWORD_ONLY) + each.name + "=" * (each.default is not each.empty)
        for each in found
        if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    ]


def names():
    """Each public function, class and member, with its arguments."""
    found = {}
    for module_name, listed in PUBLIC.items():
        module = import_module(module_name)
        for name in listed or module.__all__:
            thing = getattr(module, name)
            found[f"{module_name}.{name}"] = [] if name in MADE_BY_THE_ENGINE else arguments(thing)
            ours = [base for base in getattr(thing, "__mro__", ()) if base.__module__.startswith("rtmon")]
            for member in sorted({member for base in ours for member in vars(base)}):
                if not member.startswith(("_", "model_")):
                    found[f"{module_name}.{name}.{member}"] = arguments(getattr(thing, member, None))
    return found


def flags(command=None, words="rtmon"):
    """Each command with its options."""
    command = command or typer.main.get_command(app)
    spellings = (word for option in command.params for word in (*option.opts, *option.secondary_opts))
    found = {words: sorted(word for word in spellings if word.startswith("-"))}
    for name, subcommand in getattr(command, "commands", {}).items():
        found |= flags(subcommand, f"{words} {name}")
    return found
