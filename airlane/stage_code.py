"""A hash of the source that one stage uses, so that a change elsewhere does not redo it."""

import ast
import re
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from airlane.store.digest import file_digest, text_digest

_SOURCE = Path(__file__).parents[1]
_OUR_MODULE = re.compile(r"((?:airlane|optim)(?:\.\w+)+)(?::\w+)?")
_MACHINERY = re.compile(
    r"airlane\.(store(?!\.tables\.)(\..+)?|config\.(settings|section)|cores|errors|remote"
    r"|stages|stage_code|stage_inputs)"
)
"""These move results about and shape none. `config.settings` would bring in every section."""

_DESCRIPTION_AT = {"Column": 2, "Table": 1}


class _Module(NamedTuple):
    digest: str
    imports: frozenset[str]


def code_version(roots: Iterable[str]) -> str:
    """The release, then a hash of these modules and all that they import, however deep."""
    return f"{_release()}+{_code_digest(frozenset(roots))}"


def same_code(one: str, other: str) -> bool:
    return one.rpartition("+")[2] == other.rpartition("+")[2]


def package_modules(package: str) -> list[str]:
    files = _SOURCE.joinpath(*package.split(".")).rglob("*.py")
    return [".".join(path.relative_to(_SOURCE).with_suffix("").parts) for path in files]


def source_files(roots: Iterable[str]) -> set[Path]:
    found: set[Path] = set()
    waiting = list(roots)
    while waiting:
        if (path := _file(waiting.pop())) and path not in found:
            found.add(path)
            waiting += _module(path).imports
    return found


@cache
def _release() -> str:
    return version("airlane")


@cache
def _code_digest(roots: frozenset[str]) -> str:
    files = sorted(source_files(roots))
    assets = [
        each for folder in sorted({path.parent for path in files}) for each in _assets(folder)
    ]
    return text_digest([*(_module(path).digest for path in files), *map(file_digest, assets)])[:12]


def _assets(package: Path) -> list[Path]:
    return sorted(filter(Path.is_file, package.glob("assets/**/*")))


@cache
def _file(module: str) -> Path | None:
    if not _OUR_MODULE.fullmatch(module) or _MACHINERY.fullmatch(module):
        return None
    stem = _SOURCE.joinpath(*module.split("."))
    return next(filter(Path.is_file, (stem.with_suffix(".py"), stem / "__init__.py")), None)


@cache
def _module(path: Path) -> _Module:
    imports: set[str] = set()
    package = path.relative_to(_SOURCE).parts[:-1]
    words = list(_words(ast.parse(path.read_bytes()), package, imports))
    return _Module(text_digest(words), frozenset(imports))


def _words(node: Any, package: tuple[str, ...], imports: set[str]) -> Iterator[str]:
    """The syntax tree without layout, comments, docstrings and descriptions."""
    match node:
        case ast.Expr(value=ast.Constant()) | ast.keyword(arg="description"):
            return
        case ast.If(test=ast.Name(id="TYPE_CHECKING")):
            node = node.orelse
        case ast.Call(func=ast.Name(id=name)) if name in _DESCRIPTION_AT:
            del node.args[_DESCRIPTION_AT[name] : _DESCRIPTION_AT[name] + 1]
        case ast.Import():
            imports.update(each.name for each in node.names)
        case ast.ImportFrom():
            above = package[: len(package) + 1 - node.level] if node.level else ()
            origin = ".".join(filter(None, (*above, node.module)))
            imports.update((origin, *(f"{origin}.{each.name}" for each in node.names)))
        case str() if named := _OUR_MODULE.fullmatch(node):  # to be imported by its name
            imports.add(named[1])
    if isinstance(node, ast.AST):
        yield type(node).__name__
        node = [getattr(node, field, None) for field in node._fields]
    if isinstance(node, list):
        for each in node:
            yield from _words(each, package, imports)
        yield ")"
    else:
        yield repr(node)
