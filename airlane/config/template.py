"""The commented `airlane.toml` that `airlane init` writes."""

import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

from airlane.config.describe import Heading, Key, headings, toml_value

_INTRO = """\
# Airlane's settings. Check the region and the sources; the rest can wait.
# A line that is commented out shows the default. Paths start at this file's folder.
"""

_WHAT_IF = """
# A what-if case, planned and published beside `base`. The sectors of a day that has run:
#   airlane query "SELECT DISTINCT sector_id FROM sectors"
# [[cases]]
# name = "storm"
# close = [{ kind = "sector", name = "GEN01", start = 14:00:00, end = 15:00:00 }]
# scale = [{ kind = "sector", name = "*", factor = 0.9 }]
# demand_factor = 1.1
"""


def settings_template(values: Mapping[str, Mapping[str, Any]]) -> str:
    """`values` are the keys to set, by the title of their table, such as `[region]`."""
    shown = [each for each in headings() if each.title in values or not each.optional]
    lines = [line for each in shown for line in _table(each, values.get(each.title, {}))]
    return _INTRO + "\n".join(lines) + "\n" + _WHAT_IF


def _table(heading: Heading, values: Mapping[str, Any]) -> Iterator[str]:
    yield f"\n{heading.title}".rstrip()
    for key in heading.keys:
        yield from _comment(key)
        if key.name in values:
            yield f"{key.name} = {toml_value(values[key.name])}"
        else:
            yield f"# {key.name} = {key.default or ''}".rstrip()


def _comment(key: Key) -> list[str]:
    choices = f" One of {', '.join(key.choices)}." if key.choices else ""
    return textwrap.wrap(
        key.description + choices, 100, initial_indent="## ", subsequent_indent="## "
    )
