"""The ways in which people and programs save the same CSV text."""

import re


def _lines(change):
    return lambda text: "".join(change(n, line) + "\n" for n, line in enumerate(text.splitlines()))


def _european(text):
    return re.sub(r"(\d)\.(\d)", r"\1,\2", text.replace(",", ";"))


MESSY = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows-1252": lambda text: f"Exporté à Zürich\n{text}".encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "semicolons and decimal commas": _european,
    "tabs": lambda text: text.replace(",", "\t"),
    "title": lambda text: f"Export of 15 March, by the night shift\n\n{text}",
    "sep line": lambda text: f"sep=;\n{_european(text)}",
    "empty rows": _lines(lambda n, line: line + ["", "\n", "\n  ", "\n,,"][n % 4]),
    "rows of separators": lambda text: text + "," * text.partition("\n")[0].count(",") + "\n",
    "index column": _lines(lambda n, line: f"{n - 1 if n else ''},{line}"),
    "header in capitals": _lines(lambda n, line: line if n else line.upper().replace("_", " ")),
    "columns reversed": _lines(lambda n, line: ",".join(line.split(",")[::-1])),
    "all quoted": _lines(lambda n, line: '"' + line.replace(",", '","') + '"'),
    "spaces after separators": lambda text: text.replace(",", ", "),
    "no last line end": lambda text: text.rstrip("\n"),
}
