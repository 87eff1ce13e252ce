"""What every section of the settings shares."""

from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, TypeAdapter, ValidationError
from pydantic import ValidationInfo as Info

from airlane.errors import InputError
from airlane.remote import redact, refuse_url

Model = TypeVar("Model")


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def beside_settings(path: Path, info: Info) -> Path:
    refuse_url(path)
    return (info.context or {}).get("folder", Path.cwd()) / path.expanduser()


UserPath = Annotated[Path, AfterValidator(beside_settings)]
"""A relative path starts at the folder of the settings file."""


def parse(model: type[Model], values: Any, source: Path | str) -> Model:
    """Check values against a model; a fault names the source and the key."""
    context = {"folder": source.absolute().parent} if isinstance(source, Path) else None
    try:
        return TypeAdapter(model).validate_python(values, context=context)
    except ValidationError as error:
        faults = error.errors()
        # A misspelt key also leaves a required one missing; the misspelling is the cause.
        fault = next((each for each in faults if each["type"] in _UNKNOWN), faults[0])
        key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in fault["loc"])
        place = f"key {key.lstrip('.')}" if key else None
        raise InputError(redact(_cause(fault)), source, place) from None


_UNKNOWN = ("extra_forbidden", "unexpected_keyword_argument")


def _cause(fault: Any) -> str:
    if fault["type"] in _UNKNOWN:
        return "unknown key"
    if fault["type"] == "missing":
        return "this key is required"
    if fault["type"] == "value_error":
        return str(fault["ctx"]["error"])
    return f"{fault['msg'][0].lower()}{fault['msg'][1:]}, not {fault['input']!r}"
