"""Walks the settings' declarations, for `airlane init` and the settings page."""

import dataclasses
import json
from collections.abc import Iterator
from datetime import date, time
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args, get_origin, get_type_hints

from pydantic import BaseModel

from airlane.config.settings import Settings


class Key(NamedTuple):
    name: str
    default: str | None  # as TOML; None where the key is unset by default
    required: bool
    description: str
    choices: tuple[str, ...]


class Heading(NamedTuple):
    """A TOML table. `optional` ones are absent, or repeat, unless the user writes them."""

    title: str
    optional: bool
    keys: list[Key]


class _Field(NamedTuple):
    name: str
    annotation: Any
    default: Any
    description: str


def headings(
    model: type = Settings, path: str = "", title: str = "", optional: bool = False
) -> Iterator[Heading]:
    fields = list(_fields(model))
    keys = [_key(field) for field in fields if not _nested(field.annotation)]
    if keys:
        yield Heading(title, optional, keys)
    for field in fields:
        if inner := _nested(field.annotation):
            dotted = f"{path}.{field.name}".lstrip(".")
            repeats = get_origin(field.annotation) is tuple
            inner_title = f"[[{dotted}]]" if repeats else f"[{dotted}]"
            yield from headings(
                inner, dotted, inner_title, optional or inner is not field.annotation
            )


def toml_value(value: Any) -> str:
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(toml_value, value))}]"
    if isinstance(value, dict):
        pairs = (f"{toml_value(key)} = {toml_value(each)}" for key, each in value.items())
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, date | time):
        return value.isoformat()
    return json.dumps(value.as_posix() if isinstance(value, Path) else value, ensure_ascii=False)


def _fields(model: Any) -> Iterator[_Field]:
    if issubclass(model, BaseModel):
        for name, info in model.model_fields.items():
            default = info.get_default(call_default_factory=True)
            known = dataclasses.MISSING if info.is_required() else default
            yield _Field(name, info.annotation, known, info.description or "")
        return
    hints = get_type_hints(model)
    for each in dataclasses.fields(model):
        # A field with a default and no description is one that Airlane fills.
        if (
            description := each.metadata.get("description", "")
        ) or each.default is dataclasses.MISSING:
            yield _Field(each.name, hints[each.name], each.default, description)


def _nested(annotation: Any) -> type | None:
    """The section that an annotation holds, if it holds one."""
    if isinstance(annotation, type) and get_origin(annotation) is None:
        is_section = issubclass(annotation, BaseModel) or dataclasses.is_dataclass(annotation)
        return annotation if is_section else None
    return next(filter(None, map(_nested, get_args(annotation))), None)


def _choices(annotation: Any) -> tuple[str, ...]:
    if get_origin(annotation) is Literal:
        return tuple(map(toml_value, get_args(annotation)))
    return tuple(choice for each in get_args(annotation) for choice in _choices(each))


def _key(field: _Field) -> Key:
    required = field.default is dataclasses.MISSING
    default = None if required or field.default is None else toml_value(field.default)
    return Key(field.name, default, required, field.description, _choices(field.annotation))
