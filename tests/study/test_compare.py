"""The page "Should my firm do this?", run as an analyst runs it."""

import datetime
import json
import re
import shutil
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from papermill import PapermillExecutionError

import lmdloc
from lmdloc.io.files import DATA
from lmdloc.io.settings_file import example_settings, read_settings
from lmdloc.study import collect
from tests.study.test_pages import shown

EXAMPLE = DATA / "example"
WAREHOUSE = "49.015,12.45"
SCENARIOS = ["today", "lockers", "lockers+bikes", "lockers+bikes+couriers"]
FILES = {"report.html", "scenarios.csv", "lockers.csv", "who-collects.csv", "advised-settings.yaml"}
NAMES = ["<script>alert(1)</script>", "=1+1", "$a$ {{ 7 * 7 }} & b"]
LONG_NAME = "Parcel station behind the Raiffeisen supermarket, Bahnhofstraße 112"
DAYS, ORDERS = 6, 45


def compare(folder, orders, sites, options=""):
    """Run the page, and return what it shows and writes."""
    files = ["-p", "orders", orders, "-p", "sites", sites, "-p", "out", "report"]
    text = shown("compare", [*files, "-p", "warehouse", WAREHOUSE, *options.split()], folder)
    out = folder / "report"
    return SimpleNamespace(
        out=out,
        text=text,
        report=re.sub(r"base64,[\w+/=]+", "", (out / "report.html").read_text(encoding="utf-8")),
        scenarios=pd.read_csv(out / "scenarios.csv", index_col="scenario"),
        lockers=pd.read_csv(out / "lockers.csv"),
    )


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    """Three villages with a site each. The first site is small, and the second has its own rent."""
    folder, random = tmp_path_factory.mktemp("town"), np.random.default_rng(0)
    middles = np.array([(49.0, 12.5), (49.04, 12.5), (49.0, 12.56)])
    homes = random.normal(np.repeat(middles, DAYS * ORDERS // 3, axis=0), 0.004)
    orders = pd.DataFrame(homes, columns=["lat", "lon"]).assign(
        parcels=random.choice([1, 1, 2], len(homes)), day=np.arange(len(homes)) % DAYS + 1
    )
    orders.rename("={}".format).to_csv(folder / "orders.csv", index_label="id")
    own = [{"capacity": 14}, {"rent": 1.25}, {}]
    features = [
        {
            "type": "Feature",
            "properties": {"name": name, **facts},
            "geometry": {"type": "Point", "coordinates": [lon, lat]},
        }
        for name, facts, (lat, lon) in zip(NAMES, own, middles, strict=True)
    ]
    sites = {"type": "FeatureCollection", "features": features}
    (folder / "sites.geojson").write_text(json.dumps(sites))
    return folder, orders


def on_the_town(town, folder, options):
    """A van's stop is slow enough for lockers to pay, and a bike keeps to its village."""
    options = (
        f"-p professional_stop_minutes 10 -p max_radius 2 -p iterations_per_order 10 {options}"
    )
    return compare(folder, town[0] / "orders.csv", town[0] / "sites.geojson", options)


@pytest.fixture(scope="module")
def built(town):
    (town[0] / "report").mkdir()
    (town[0] / "report" / "vehicles.csv").write_text("mine")
    return on_the_town(town, town[0], "-p rent 2")


def test_a_setting_replaces_only_itself_and_today_is_a_plain_solve(tmp_path):
    """The orders name lockers that are not among these sites, and are one day's."""
    (tmp_path / "sites.csv").write_text("name,lat,lon\nA,49.0,12.5\n")
    typed = "-p professional_cost 0.3 -p supply_cost 0.3 -p local_cost 0.05 -p rent 1000"
    run = compare(tmp_path, EXAMPLE / "today.csv", "sites.csv", f"{typed} -p columns locker=locker")
    doors = lmdloc.read(
        EXAMPLE / "today.csv", warehouse=WAREHOUSE, columns={"locker": None}, **example_settings()
    )
    plain, today = lmdloc.solve(doors), run.scenarios.loc["today"]
    assert plain.status == "optimal"
    assert today.cost == pytest.approx(plain.cost, rel=1e-3)
    assert today.parcels == sum(order.demand for order in doors.customers)
    assert (today.rent, today.vans, today.late_share) == (0, len(plain.plan.routes), 0)

    assert "**Do not build, on some of the example's figures, on only 1 day of" in run.text
    assert re.search(r"% more, with a 95% interval from [\d.]+% more to [\d.]+% more\.", run.report)
    assert run.lockers.empty and "The lockers to build" not in run.text


def test_the_options_count_the_same_parcels_and_each_sites_own_rent(town, built):
    scenarios, (folder, orders) = built.scenarios, town
    assert list(scenarios.index) == SCENARIOS
    assert set(scenarios.parcels) == {orders.parcels[orders.day.isin([1, 3, 4, 6])].sum()}
    with_bikes = scenarios.loc["lockers+bikes"]
    assert with_bikes.rent == pytest.approx(4 * (2 + 1.25 + 2 + 0.1 * with_bikes.compartments))
    assert not scenarios.late_share.iloc[:3].any()
    found = collect(folder / "out.ipynb").query("finding == 'cost_per_parcel'")
    assert list(found.value) == pytest.approx(list(scenarios.cost / scenarios.parcels))


def test_the_advice_is_the_simplest_that_pays_and_marks_its_guesses(built):
    """Couriers cannot be told from bikes alone."""
    advised = built.scenarios.loc["lockers+bikes"]
    assert advised.saving_low > 2
    assert "Build 3 lockers with cargo bikes, on some of the example" in built.report
    assert re.search(
        f"It needs {advised.vans:.0f} vans? and {advised.bikes:.0f} bike", built.report
    )
    assert "the example's: compartment rent, reach, uptake, attendance and some" in built.text
    for figure in ("</b> 2 for a site", "0.1* for", "1* km", "30%* choose", "41%*", "<td>10</td>"):
        assert figure in built.report


def test_another_seed_gives_the_same_advice(town, built, tmp_path):
    run = on_the_town(town, tmp_path, "-p rent 2 -p seed 1")
    assert "Build 3 lockers with cargo bikes," in run.report
    assert run.scenarios.cost["lockers"] != built.scenarios.cost["lockers"]


def test_the_files_plan_a_day_as_advised(town, built):
    day = lmdloc.read(
        built.out / "who-collects.csv",
        lockers=built.out / "lockers.csv",
        day=1,
        **read_settings(built.out / "advised-settings.yaml"),
    )
    sizes = {locker.id: locker.capacity for locker in day.lockers}
    assert sizes.keys() == set(NAMES) and sizes[NAMES[0]] == 14 < sizes[NAMES[1]]
    assert sum(sizes.values()) == built.scenarios.compartments["lockers+bikes"]
    assert {order.id for order in day.customers} == {f"={n}" for n in range(0, DAYS * ORDERS, DAYS)}
    assert 0 < max(day.path_length([one.locker, one.id]) for one in day.locker_customers) <= 1
    assert day.couriers is None and day.fleets.professional.stop_minutes == 10
    assert lmdloc.solve(day, "heuristic", iterations=2000).distances["local"] > 0
    for name in ("lockers.csv", "who-collects.csv"):
        assert not re.search("[\n,]=", (built.out / name).read_text(encoding="utf-8"))


def test_it_writes_the_files_that_it_lists_and_keeps_to_its_workers(built):
    assert {path.name for path in built.out.iterdir()} == {*FILES, "vehicles.csv"}
    assert set(re.findall(r"report/([\w-]+\.\w+)", built.text)) == FILES
    assert (built.out / "vehicles.csv").read_text() == "mine"
    assert "run on 1 thread." in built.text


def test_the_report_stands_alone_and_keeps_text_as_text(built):
    written = datetime.date.fromtimestamp((built.out / "report.html").stat().st_mtime)
    assert f"{written} from the orders in orders.csv and the sites in sites.geojson" in built.report
    assert "&lt;script&gt;alert(1)" in built.report and "$a$ {{ 7 * 7 }} &amp; b" in built.report
    assert not re.search(r"<script|https?:|\bnan\b|[\u0370-\u03ff]", built.report)


def test_with_30_long_names_the_report_fits_a_phone_and_prints_on_two_pages(page, built):
    page.set_viewport_size({"width": 390, "height": 700})
    page.goto((built.out / "report.html").as_uri())
    items = f"<li><bdi>{LONG_NAME}</bdi> (120)" * 29 + f"<li>{'W' * 80}"
    page.locator("ol").evaluate("(list, items) => list.innerHTML = items", items)
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert page.locator("li").evaluate_all("all => all.every(i => i.scrollWidth <= i.clientWidth)")
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 2


def test_where_the_page_says_that_it_turns_it_is_too_close_to_call(town, built, tmp_path):
    found = re.search(r"compartment&#39;s rent</th>\s*<td>0.10</td>\s*<td>([\d.]+)", built.report)
    run = on_the_town(town, tmp_path, f"-p rent 2 -p compartment_rent {found[1]}")
    assert run.scenarios.saving["lockers+bikes"] == pytest.approx(2, abs=1)
    assert re.search(r"Too close to call.*settle it\. Measure ", run.text)
    assert "The reach (km)" in run.text
    assert run.lockers.empty and "The lockers to build" not in run.text
    assert set(pd.read_csv(run.out / "who-collects.csv").kind) == {"warehouse", "door"}


def test_weights_are_refused_and_the_earlier_files_stay(town, built, tmp_path):
    out = shutil.copytree(built.out, tmp_path / "report")
    town[1].rename(columns={"parcels": "Weight(kg)"}).to_csv(tmp_path / "orders.csv", index=False)
    with pytest.raises(PapermillExecutionError, match="looks like a weight"):
        compare(tmp_path, "orders.csv", EXAMPLE / "sites.csv", "-p demand_column Weight(kg)")
    assert all((out / name).read_bytes() == (built.out / name).read_bytes() for name in FILES)


def test_a_share_in_percent_is_refused(tmp_path):
    with pytest.raises(PapermillExecutionError, match="uptake must be from 0 to 1, not 30"):
        shown("compare", ["-p", "uptake", "30"], tmp_path)
