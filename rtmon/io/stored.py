"""Fitted things on disk: versioned JSON that is checked when read and never overwritten."""

from pathlib import Path
from typing import ClassVar, Literal, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from rtmon.errors import RtmonError
from rtmon.io.files import create
from rtmon.io.limits import parse_json, read_document


class Section(BaseModel):
    """A table of settings: frozen, and strict about names so that a typo cannot silently do nothing."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)


class Stored(Section):
    what: ClassVar[str]
    """Its name in messages."""
    made_by: ClassVar[str]
    """The command that writes one."""

    version: Literal[1] = 1
    format: str

    @classmethod
    def read(cls, path: Path) -> Self:
        remedy = f"`{cls.made_by}` makes one."
        try:
            fields = parse_json(read_document(path))
        except OSError as error:
            raise RtmonError(f"Cannot read the {cls.what} {path}: {error.strerror}. {remedy}") from None
        except ValueError as error:
            raise RtmonError(
                f"The {cls.what} {path} is damaged: it is not valid JSON ({error}). {remedy}"
            ) from None
        if not isinstance(fields, dict) or fields.get("format") != cls.model_fields["format"].default:
            raise RtmonError(f"{path} is not an rtmon {cls.what}, or is damaged. {remedy}")
        newest = cls.model_fields["version"].default
        if isinstance(fields.get("version"), int) and fields["version"] > newest:
            raise RtmonError(f"The {cls.what} {path} was written by a newer rtmon. Upgrade to read it.")
        try:
            return cls.model_validate(fields)
        except ValidationError as error:
            problem = error.errors()[0]
            place = ".".join(map(str, problem["loc"]))
            cause = f"{place}: " * bool(place) + problem["msg"].removeprefix("Value error, ")
            raise RtmonError(f"The {cls.what} {path} is damaged ({cause}). {remedy}") from None

    def write(self, path: Path) -> None:
        with create(path) as file:
            file.write(self.to_text().encode())

    def to_text(self) -> str:
        return self.model_dump_json(indent=1) + "\n"
