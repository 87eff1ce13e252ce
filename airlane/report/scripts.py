"""Joins the modules in `assets/scripts` into one script, since a file cannot import its neighbours.

Their top-level names then share a scope, so no two modules may use the same one.
"""

import re
from functools import cache
from importlib.resources import files

_IMPORT = re.compile(r'^import \{[^}]*\} from "\./([\w-]+\.js)";\n', re.MULTILINE)
_EXPORT = re.compile(r"^export ", re.MULTILINE)


@cache
def bundled(entry: str) -> str:
    """The entry module, after all that it imports."""
    sources: dict[str, str] = {}

    def add(name: str) -> None:
        text = files("airlane.report").joinpath("assets/scripts", name).read_text("utf-8")
        for needed in _IMPORT.findall(text):
            if needed not in sources:
                add(needed)
        sources[name] = _EXPORT.sub("", _IMPORT.sub("", text))

    add(entry)
    return "\n".join(f"// {name}\n{text}" for name, text in sources.items())
