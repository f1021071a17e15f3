import hashlib
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial import ConvexHull, KDTree

import lmdloc
from lmdloc.io.benchmarks import cities, downloads
from lmdloc.simulation.sampling import draw_city

REAL = Path(__file__).parents[3] / "shared" / "city" / "amazon"
STOPS, SITES = 40, 20


@pytest.fixture
def files(mirror, monkeypatch):
    """A small made-up Austin on the loopback mirror."""
    rng = np.random.default_rng(0)
    fixed = rng.uniform(30, 30.1, (1 + SITES, 2))
    (mirror.folder / "Austin").mkdir()
    paths = [mirror.folder / "Austin" / f"Austin_700_{n}_coords.txt" for n in range(4)]
    for path in paths:
        points = [fixed[0], *rng.uniform(30, 30.1, (STOPS, 2)), *fixed[1:]]
        lines = [f"{n}\t{lat:.5f}\t{lon:.5f}" for n, (lat, lon) in enumerate(points, 1)]
        path.write_text("\n".join(["NODE_COORD_SECTION", *lines]))
        monkeypatch.setitem(
            cities.CHECKSUMS, path.name, hashlib.sha256(path.read_bytes()).hexdigest()
        )
    monkeypatch.setattr(cities, "MIRROR", mirror.address)
    monkeypatch.setattr(cities, "STOPS_A_DAY", STOPS)
    monkeypatch.delenv("LMDLOC_CITIES", raising=False)
    return paths


def test_a_city_is_downloaded_once(files):
    assert not downloads.locate("cities", files[0].name)
    city = cities.read_city("Austin")
    assert (list(map(len, city.samples)), len(city.sites)) == ([STOPS] * 4, SITES)
    for path in files:
        path.unlink()
    assert cities.read_city("Austin") == city
    assert downloads.locate("cities", files[0].name)


def test_other_data_is_refused_from_the_mirror_and_from_a_folder(files, monkeypatch):
    files[0].write_text("<html>Please sign in</html>")
    with pytest.raises(lmdloc.InputError, match=r"http.*checksum"):
        cities.read_city("Austin")
    assert not downloads.locate("cities", files[0].name)
    monkeypatch.setenv("LMDLOC_CITIES", str(files[0].parent))
    with pytest.raises(lmdloc.InputError, match=r"mirror.*checksum"):
        cities.read_city("Austin")


def test_a_failed_download_says_where_to_put_the_file(files):
    with pytest.raises(lmdloc.InputError, match=r"Seattle_700_0_coords\.txt .* LMDLOC_CITIES"):
        cities.read_city("Seattle")


def test_the_four_samples_take_turns_with_other_locker_customers(files):
    draw = draw_city("Austin", 0, 5)
    days = [tuple((order.lat, order.lon) for order in day) for day in draw.orders]
    assert days[0] == days[4] and len(set(days)) == 4
    roles = [[order.is_door for order in day] for day in draw.orders]
    assert roles[0] != roles[4] and {sum(day) for day in roles} == {30}
    assert tuple((one.lat, one.lon) for one in draw_city("Austin", 1, 1).orders[0]) == days[1]


def test_a_city_is_simulated_by_its_name(files):
    run = lmdloc.simulate("austin", days=2, iterations=50, local_cost=0.4)
    assert run.totals()["door_orders"] == 60
    assert run.days[0].result.instance.fleets.local.cost == 0.4


@pytest.mark.skipif(not REAL.is_dir(), reason="the real cities are not bundled")
@pytest.mark.parametrize(("name", "sites"), [("Austin", 278), ("Seattle", 299)])
def test_the_real_files_have_the_pinned_checksums(name, sites, monkeypatch):
    monkeypatch.setenv("LMDLOC_CITIES", str(REAL))
    city = cities.read_city(name)
    assert (list(map(len, city.samples)), len(city.sites)) == ([700] * 4, sites)


@pytest.mark.skipif(not REAL.is_dir(), reason="the real cities are not bundled")
@pytest.mark.parametrize(("name", "area", "gap"), [("Austin", 1700, 0.34), ("Seattle", 3000, 0.5)])
def test_the_samples_are_as_sparse_as_the_book_says(name, area, gap, monkeypatch):
    monkeypatch.setenv("LMDLOC_CITIES", str(REAL))
    degrees = np.array([[(c.lat, c.lon) for c in one] for one in cities.read_city(name).samples])
    samples = 111.19 * degrees * [1, np.cos(np.radians(degrees[..., 0].mean()))]
    nearest = [KDTree(km).query(km, 2)[0][:, 1] for km in samples]
    assert np.mean([ConvexHull(km).volume for km in samples]) == pytest.approx(area, abs=50)
    assert np.median(nearest) == pytest.approx(gap, abs=0.02)


def test_the_log_of_pickups_is_downloaded_once(files, mirror, monkeypatch):
    (served := mirror.folder / "data.csv").write_bytes(b"DateD,DateP")
    monkeypatch.setattr(downloads, "LOG_MIRROR", mirror.address)
    monkeypatch.delenv("LMDLOC_PICKUPS", raising=False)
    with pytest.raises(lmdloc.InputError, match=r"checksum.*LMDLOC_PICKUPS"):
        downloads.log_path()
    monkeypatch.setattr(downloads, "LOG_CHECKSUM", hashlib.sha256(b"DateD,DateP").hexdigest())
    assert not downloads.locate("pickups", "data.csv")
    path = downloads.log_path()
    served.unlink()
    assert downloads.log_path() == path
    assert path.read_bytes() == b"DateD,DateP"
