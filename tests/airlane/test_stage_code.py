"""Which edits to the source redo which stages."""

import shutil

import pytest

from airlane import stage_code
from airlane.stages import STAGES
from tests.support.processes import REPOSITORY


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    folder = tmp_path_factory.mktemp("source")
    for package in ("airlane", "optim"):
        ignore = shutil.ignore_patterns("__pycache__")
        shutil.copytree(REPOSITORY / package, folder / package, ignore=ignore)
    return folder


@pytest.fixture
def redone(source, monkeypatch):
    def forget():
        for cached in (stage_code._code_digest, stage_code._file, stage_code._module):
            cached.cache_clear()

    def versions():
        forget()
        roots = {name: [entry.partition(":")[0]] for name, entry in STAGES.items()}
        return {name: stage_code.code_version(each) for name, each in roots.items()}

    def after(edits):
        before, originals = versions(), {name: (source / name).read_text() for name in edits}
        for name, addition in edits.items():
            (source / name).write_text(originals[name] + addition)
        changed = versions()
        for name, text in originals.items():
            (source / name).write_text(text)
        return {name for name in STAGES if before[name] != changed[name]}

    monkeypatch.setattr(stage_code, "_SOURCE", source)
    yield after
    forget()


def test_a_style_redoes_the_report_and_a_comment_or_the_machinery_nothing(redone):
    edits = {
        "airlane/report/assets/style.css": "/* a comment */",
        "airlane/tracks/stage.py": '# a comment\n"""A docstring."""\n',
        "airlane/store/commit.py": "CHANGED = 1\n",
    }
    assert redone(edits) == {"report"}


def test_a_module_that_a_stage_reaches_through_others_redoes_it(redone):
    stages = redone({"airlane/network/registration/graph.py": "CHANGED = 1\n"})
    assert "registration" in stages
    assert not stages & {"ingest", "quality", "plan", "summary"}
