import hashlib

import pytest

from lmdloc import InputError, InputWarning
from lmdloc.io.benchmarks import tsplib

TOWN = "NAME: town\nDIMENSION: 2\nNODE_COORD_SECTION\n1 0 0\n2 1.5e1 -4\nEOF\n"
POINTS = [(0, 0), (15, -4)]


@pytest.fixture
def mirror(mirror, monkeypatch):
    """The loopback mirror in place of the real one."""
    monkeypatch.setattr(tsplib, "MIRROR", mirror.address)
    monkeypatch.delenv("LMDLOC_TSPLIB", raising=False)
    return mirror.folder


def test_a_base_is_downloaded_once(mirror, monkeypatch):
    monkeypatch.setitem(tsplib.CHECKSUMS, "town", hashlib.sha256(TOWN.encode()).hexdigest())
    (mirror / "town.tsp").write_bytes(TOWN.encode())
    assert tsplib.points("town") == POINTS
    (mirror / "town.tsp").unlink()
    assert tsplib.points("town") == POINTS


@pytest.mark.parametrize(
    ("base", "cause"),
    [("absent", "LMDLOC_TSPLIB"), ("dsj1000", "checksum"), ("portal", "line 1 has no keyword")],
)
def test_a_failed_download_is_not_kept(mirror, base, cause):
    (mirror / "dsj1000.tsp").write_text(TOWN)
    (mirror / "portal.tsp").write_text("<html>Please sign in</html>")
    with pytest.raises(InputError, match=cause):
        tsplib.points(base)
    assert tsplib.locate(base) is None


def test_a_folder_of_bases_goes_before_the_mirror(mirror, tmp_path, monkeypatch):
    (tmp_path / "town.tsp").write_text(TOWN, encoding="utf-16")
    monkeypatch.setenv("LMDLOC_TSPLIB", str(tmp_path))
    assert tsplib.points("town") == POINTS


def test_a_base_on_the_globe_gets_a_warning(tmp_path):
    (tmp_path / "town.tsp").write_text("EDGE_WEIGHT_TYPE : GEO\n" + TOWN)
    with pytest.warns(InputWarning, match="GEO.* as a plane"):
        assert tsplib.points(tmp_path / "town.tsp") == POINTS


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("DIMENSION: 2", "DIMENSION: 3", "DIMENSION 3 but 2 points"),
        ("-4", "", "line 5 must have a node's number and 2 more"),
        ("-4", "nan", "line 5: 'nan' is not a number"),
    ],
)
def test_a_damaged_file_names_the_cause(tmp_path, old, new, cause):
    (tmp_path / "town.tsp").write_text(TOWN.replace(old, new))
    with pytest.raises(InputError, match=cause):
        tsplib.points(tmp_path / "town.tsp")
