"""What a stage depended on when it ran, and whether any of that has changed since.

Nothing is declared. A stage gets settings and a store that note what it reads, and it is skipped
while those settings, tables, scenarios and files, and the source that it uses, stay the same.
"""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from pydantic import BaseModel, PrivateAttr

from airlane.config.methods import Methods
from airlane.config.settings import Settings
from airlane.scenario.files import scenario_digest
from airlane.stage_code import code_version, package_modules, same_code
from airlane.stages import STAGES, stage_label
from airlane.store.attempts import last_attempt
from airlane.store.digest import ABSENT, file_digest, text_digest
from airlane.store.draft import Draft
from airlane.store.layout import safe_name, scenario_folder
from airlane.store.reads import Reads, noting
from airlane.store.run_log import RunRecord, all_records, latest_records
from airlane.store.schema import Partition
from airlane.store.store import TableStore
from airlane.store.tables import all_tables
from airlane.store.tables.tracks import POSITIONS

_STORED = ("table ", "partitions ", "days ", "scenario ")
"""How the key of an input in the store begins. Any other key is the path of a user's file."""

_SHAPE_NOTHING = ("home", "run", "publish", "notify", "retention")


class _WatchedMethods(Methods):
    _reads: Reads = PrivateAttr()

    def __getattribute__(self, name: str) -> Any:
        if name in _METHOD_KEYS or name == "__dict__":
            self._reads.settings.add("methods" if name == "__dict__" else f"methods.{name}")
        return super().__getattribute__(name)


class _WatchedSettings(Settings):
    _reads: Reads = PrivateAttr()

    def __getattribute__(self, name: str) -> Any:
        if name in _SECTIONS:
            self._reads.settings.add(name)
        return super().__getattribute__(name)


_METHOD_KEYS = frozenset(Methods.model_fields)
_SECTIONS = frozenset(Settings.model_fields) - {"methods", *_SHAPE_NOTHING}


def watched(settings: Settings, reads: Reads) -> Settings:
    """The same settings, which note each section that is read, and each key of `methods`."""

    def copy(kind: type[BaseModel], source: BaseModel, **changes: Any) -> Any:
        made = kind.__new__(kind)
        object.__setattr__(made, "__pydantic_private__", {"_reads": reads})
        object.__setattr__(made, "__pydantic_extra__", None)
        object.__setattr__(made, "__pydantic_fields_set__", set(source.model_fields_set))
        object.__setattr__(made, "__dict__", dict(source) | changes)
        return made

    return copy(_WatchedSettings, settings, methods=copy(_WatchedMethods, settings.methods))


def track_files(stage: str, settings: Settings, day: date) -> dict[str, str]:
    """Hashed before `ingest` reads them, so that a file that grows meanwhile is read again."""
    if stage != "ingest":
        return {}
    from airlane.tracks.stage import input_files

    return {str(path): file_digest(path) for path in input_files(settings, day)}


def note_dependencies(
    record: RunRecord, reads: Reads, settings: Settings, store: TableStore, draft: Draft
) -> None:
    """Fill in the record from what the stage read, less what it wrote itself."""
    partition, written = draft.partition, set(draft.destinations)
    own_case = {"case"} if "cases" in reads.settings and partition.case != "base" else set()
    keys = reads.settings - {"cases"} | own_case if own_case else reads.settings
    record.settings = _values(keys, settings, partition)
    record.code_version = _code(record, settings)
    record.inputs |= _user_files(keys, settings)
    for (table, each), digest in reads.tables.items():
        if store.file(table, each) not in written:
            place = (safe_name(str(getattr(each, key))) for key in table.partition_keys)
            record.inputs[f"table {table.name} {'/'.join(place)}"] = digest
    listed = [
        f"{'days' if up_to else 'partitions'} {table.name} {safe_name(day.region)}/{day.date}"
        for table, day, up_to in reads.listings
        if table not in draft.rows
    ]
    folders = {path.parent for path in written}
    scenarios = [
        _scenario_key(each)
        for each in reads.scenarios
        if scenario_folder(store.root(each), each) not in folders
    ]
    record.inputs |= {key: _stored_digest(key, store) for key in (*listed, *scenarios)}


def first_change(
    old: RunRecord,
    settings: Settings,
    store: TableStore,
    partition: Partition,
    tracks: Mapping[str, str],
) -> str | None:
    """Such as `the setting methods.seed`, or None if the stage would give the same again."""
    now = _values(old.settings, settings, partition)
    if key := next((key for key in now if now[key] != old.settings[key]), None):
        return f"the setting {key}"
    if not same_code(old.code_version, _code(old, settings)):
        return "its code"
    files = {key: digest for key, digest in old.inputs.items() if not key.startswith(_STORED)}
    if changed := files.items() ^ (_user_files(old.settings, settings) | dict(tracks)).items():
        return f"the file {min(changed)[0]}"
    return changed_input(old, store)


def changed_input(old: RunRecord, store: TableStore) -> str | None:
    for key, digest in old.inputs.items():
        if key.startswith(_STORED) and (now := _stored_digest(key, store)) != digest:
            kind, name, *_ = key.split()
            # Retention removes old positions, and what was made from them stays right.
            if (name, now) != (POSITIONS.name, ABSENT):
                return "the scenario" if kind == "scenario" else f"the table {name}"
    return None


def outdated_stages(settings: Settings, store: TableStore, day: Partition) -> list[str]:
    """The day's stored stages that had other settings than these, or whose inputs have changed."""
    cases = {"base", *(case.name for case in settings.cases)}
    attempt = last_attempt(store.home, day)
    labels = list(attempt.outdated) if attempt else []
    for record in latest_records(store, day).values():
        partition = record.partition(day)
        # A network outlasts the settings that do not shape it.
        if record.status == "done" and partition.case in cases and record.stage != "network":
            now = _values(record.settings, settings, partition)
            if not _agrees(record.settings, now):
                labels.append(stage_label(record.stage, partition))
    return list(dict.fromkeys(labels))


def case_outdated(store: TableStore, partition: Partition) -> bool:
    """Whether a what-if case was built from a base scenario that has since been replaced."""
    if partition.case == "base":
        return False
    base, folder = partition.day, scenario_folder(store.home, partition)
    held = {path.relative_to(store.home).as_posix(): file_digest(path) for path in folder.glob("*")}
    sources = {
        # Format 1 has the shorter key.
        record.inputs.get(_scenario_key(base), record.inputs.get("scenario"))
        for record in all_records(store, partition)
        if record.stage == "case" and held.items() <= record.outputs.items()
    }
    return scenario_digest(store.home, base) not in sources and bool(sources)


def _agrees(old: Any, now: Any) -> bool:
    """A key that a later release added is no change."""
    if isinstance(old, dict) and isinstance(now, dict):
        return all(_agrees(value, now.get(key)) for key, value in old.items())
    if isinstance(old, list) and isinstance(now, list):
        return len(old) == len(now) and all(map(_agrees, old, now))
    return bool(old == now)


def _values(keys: Iterable[str], settings: Settings, partition: Partition) -> dict[str, Any]:
    plain = settings.model_dump(mode="json", include={key.partition(".")[0] for key in keys})
    own = (case for case in settings.cases if case.name == partition.case)
    plain["case"] = next((case.model_dump(mode="json") for case in own), None)
    chosen = {}
    for key in sorted(keys):
        section, _, inner = key.partition(".")
        chosen[key] = plain[section].get(inner) if inner else plain.get(section)
    return chosen


def _sections(keys: Iterable[str], settings: Settings) -> Iterator[tuple[str, Any]]:
    for key in keys:
        section, _, inner = key.partition(".")
        value = getattr(settings, "cases" if key == "case" else section, None)
        yield key, getattr(value, inner, None) if inner else value


def _code(record: RunRecord, settings: Settings) -> str:
    roots = {STAGES[record.stage].partition(":")[0]}
    if record.stage == "plan":
        roots.update(package_modules(f"optim.{record.method_name}"))
    for key, value in _sections(record.settings, settings):
        if not key.startswith("methods."):
            roots.update(type(each).__module__ for each in _each(value))
    return code_version(roots)


def _each(value: Any) -> tuple[Any, ...]:
    return value if isinstance(value, tuple) else (value,)


def _user_files(keys: Iterable[str], settings: Settings) -> dict[str, str]:
    """Each file that these settings name. A source's path is a pattern, left to `track_files`."""
    named = [value for key, value in _sections(keys, settings) if key != "sources"]
    return {str(path): file_digest(path) for path in _paths(tuple(named))}


def _paths(value: Any) -> Iterator[Path]:
    if isinstance(value, Path):
        if value.suffix.lower() == ".shp":
            yield from (each for each in value.parent.glob("*") if each.stem == value.stem)
        yield from sorted(value.glob("*")) if value.is_dir() else [value]
    elif isinstance(value, tuple):
        for each in value:
            yield from _paths(each)
    elif isinstance(value, BaseModel) or hasattr(value, "__dataclass_fields__"):
        for key, each in vars(value).items():
            is_file = key.endswith("_table") and each and isinstance(each, str)
            yield from _paths(Path(each) if is_file else each)


def _scenario_key(partition: Partition) -> str:
    return f"scenario {safe_name(partition.region)}/{partition.date}/{safe_name(partition.case)}"


def _stored_digest(key: str, store: TableStore) -> str:
    kind, *name, place = key.split()
    region, day, *rest = map(unquote, place.split("/"))
    partition = Partition(region, date.fromisoformat(day), *rest)
    if kind == "scenario":
        with noting(None):
            return scenario_digest(store.root(partition), partition)
    if not (table := all_tables().get(name[0])):
        return "unknown"
    if kind == "table":
        return store.digest(table, partition)
    found = store.partitions(table, region, None if kind == "days" else partition.date)
    # No stage reads a later day.
    return text_digest(repr(each) for each in found if each.date <= partition.date)
