import numpy as np
import pytest

from airlane.config.describe import headings
from airlane.config.region import Region
from airlane.config.settings import load_settings
from airlane.errors import InputError

MINIMAL = """
[region]
name = "alps"
box = [5, 45, 11, 48]
[[sources]]
path = "tracks"
"""


def load(folder, text):
    (folder / "airlane.toml").write_text(text)
    return load_settings(folder / "airlane.toml")


def test_paths_start_at_the_settings_file(tmp_path):
    settings = load(tmp_path, MINIMAL)
    assert settings.home == tmp_path / "airlane-home"
    assert settings.sources[0].path == tmp_path / "tracks"


@pytest.mark.parametrize(
    ("text", "key", "cause"),
    [
        ('hom = "x"' + MINIMAL, "hom", "unknown key"),
        (MINIMAL.replace("name", "nmae"), "region.nmae", "unknown key"),
        (MINIMAL.replace("45, 11, 48", "48, 11, 45"), "region", "west, south, east, north"),
        (MINIMAL.replace("45", "-95"), "region", "latitudes within 90"),
        (MINIMAL.replace("box", "bands_fl = [300, 200]\nbox"), "region", "rising"),
        (MINIMAL + "[methods]\nrun = ['fcfs', 'tabu']", "methods.run", "unknown method 'tabu'"),
        (MINIMAL + "[methods]\ntime_limit_s = 'soon'", "methods.time_limit_s", "'soon'"),
        (MINIMAL + "[methods.market]\nrund = 1", "methods.market.rund", "unknown key"),
        (MINIMAL + "[[cases]]\nname = 'base'", "cases[0].name", "unchanged day"),
        (MINIMAL + "[[cases]]\nname = 'a'\n[[cases]]\nname = 'A'", "cases", "two cases"),
        (MINIMAL.partition("[[")[0], "sources", "required"),
    ],
)
def test_a_fault_names_the_file_and_the_key(text, key, cause, tmp_path):
    with pytest.raises(InputError) as caught:
        load(tmp_path, text)
    assert str(caught.value).startswith(f"{tmp_path / 'airlane.toml'}, key {key}: ")
    assert cause in str(caught.value)


def test_every_key_is_described():
    assert [key.name for each in headings() for key in each.keys if not key.description] == []


@pytest.mark.parametrize(
    "outline",
    [{"box": (170, -10, -170, 10)}, {"polygon": ((-170, 10), (170, 10), (170, -10), (-170, -10))}],
)
def test_a_region_may_cross_the_antimeridian(outline):
    region = Region(name="pacific", **outline)
    inside = region.contains(np.array([0, 0, 0, 0, 20.0]), np.array([175, -175, 160, 0, 175.0]))
    assert inside.tolist() == [True, True, False, False, False]


def test_a_band_holds_its_floor():
    region = Region(name="r", box=(0, 0, 1, 1), bands_fl=(100, 245, 660))
    assert region.band_index(np.array([50, 244.9, 245, 700])).tolist() == [0, 0, 1, 1]
