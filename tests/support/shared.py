"""The material beside the checkout that belongs to others. Tests that need it skip without it."""

import importlib.util
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[3] / "shared"
SCENARIOS = ("sectors-300", "sectors-2050", "airways-500", "firs-1200", "market-384", "day-6381")


def shared(relative):
    if not (path := SHARED / relative).exists():
        pytest.skip(f"needs ../shared/{relative}")
    return path


def check_plan(scenario_folder, plan_folder, tool="check_plan"):
    """The verdict of an independent plan checker."""
    spec = importlib.util.spec_from_file_location(tool, shared(f"tools/{tool}.py"))
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module.check_folders(scenario_folder, plan_folder)
