import itertools
import math
import threading
from dataclasses import replace
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pandas as pd
import pytest

import lmdloc
from lmdloc.io.files import DATA
from lmdloc.io.settings_file import example_settings
from lmdloc.plots.style import LABELS
from lmdloc.plots.web_map import map_frame
from tests.city import AWKWARD_IDS, planned

NAME = "</title><b>$title</b>"


@pytest.mark.parametrize("geographic", [True, False])
def test_the_map_works_offline_and_keeps_text_as_text(page, tmp_path, geographic):
    lmdloc.write(planned(AWKWARD_IDS, geographic, NAME), tmp_path / "map.html")
    page.goto((tmp_path / "map.html").as_uri())

    for fleet in LABELS:
        box = page.locator(f"path.{fleet}").bounding_box()
        assert max(box["width"], box["height"]) > 100
    page.get_by_label("Local fleet").uncheck()
    assert (page.locator("path.local").count(), page.locator("path.supply").count()) == (0, 1)

    places = page.locator(".leaflet-marker-icon .symbol, path.door, path.pickup").all()
    assert len(places) == len(AWKWARD_IDS)
    shown = set()
    for place in [*places, page.locator("path.courier")]:
        place.dispatch_event("mouseover")
        shown.update(page.locator("#details strong").all_text_contents())
    assert shown == {*AWKWARD_IDS, f"Route 4: courier {AWKWARD_IDS[2]}"}
    assert page.title() == page.locator(".key strong").text_content() == NAME
    assert page.evaluate("window.injected") is None
    assert page.errors == []
    assert page.blocked == []
    assert page.get_by_text("python -m http.server").count() == geographic


@pytest.mark.parametrize(("scale", "origin"), [(0.001, 0), (1000, 5e6)])
def test_a_plane_fills_the_map_in_any_unit(page, tmp_path, scale, origin):
    def moved(place):
        return replace(place, x=origin + scale * place.x, y=origin + scale * place.y)

    result = planned()
    places = {n: list(map(moved, getattr(result.instance, n))) for n in ("lockers", "customers")}
    town = replace(result.instance, warehouse=moved(result.instance.warehouse), **places)
    lmdloc.write(
        replace(result, instance=town, plan=replace(result.plan, cost=None)), tmp_path / "map.html"
    )
    page.goto((tmp_path / "map.html").as_uri())
    boxes = [one.bounding_box() for one in page.locator("path.door, path.pickup").all()]
    across = [box["x"] for box in boxes]
    assert 0 < min(across) < max(across) - 200 and max(across) < page.viewport_size["width"]


@pytest.fixture(scope="module")
def city_map(tmp_path_factory):
    """The example city with three orders at its first door, and the plan that the map shows."""
    city = lmdloc.read(DATA / "example" / "city.csv", on_assumption=lambda _: None)
    door = replace(city.door_customers[0], demand=1)
    others = [one for one in city.customers if one.id != door.id]
    twins = [replace(door, id=f"twin {number}") for number in range(3)]
    result = lmdloc.solve(replace(city, customers=others + twins), "heuristic", iterations=500)
    path = tmp_path_factory.mktemp("map") / "map.html"
    lmdloc.write(result, path)
    return path.as_uri(), result.plan


def details(page):
    """Point at each place in turn, and yield the box of its details."""
    for place in page.locator(".leaflet-marker-icon .symbol, path.door, path.pickup").all():
        place.dispatch_event("mouseover")
        yield page.locator("#details")
        place.dispatch_event("mouseout")


def test_the_map_tells_of_every_order_courier_and_vehicle(page, city_map):
    address, plan = city_map
    page.goto(address)
    text = "\n".join(box.text_content() for box in details(page))
    assert "3 orders at this address\nTotal demand: 3" in text and "twin 0: " in text
    trip = next(trip for trip in plan.couriers if "twin" not in trip.customers[0])
    assert f"Brought by courier {trip.courier}" in text
    assert f"Delivers to {trip.customers[0]} on the way home" in text
    assert len(set(page.locator(".sign b").all_text_contents())) == len(plan.routes)
    assert page.errors == []


def test_on_a_phone_details_stay_on_the_screen_and_the_credit_off_the_key(page, city_map):
    page.set_viewport_size({"width": 390, "height": 600})
    page.goto(city_map[0])
    page.get_by_label("Streets").check()
    for box in (one.bounding_box() for one in details(page)):
        assert box["x"] >= 0 and box["x"] + box["width"] <= 390
        assert box["y"] >= -1 and box["y"] + box["height"] <= 601
    key, credit = (page.locator(s).bounding_box() for s in (".key", ".leaflet-control-attribution"))
    assert key["x"] + key["width"] <= credit["x"]


@pytest.fixture(scope="module")
def large_day(tmp_path_factory):
    """The map and the stops of nine vans from a far warehouse, and of a bike with a tower block."""
    homes = np.random.default_rng(0).uniform(0, 10, (180, 2)).tolist() + [[5.1, 12]] * 30
    orders = pd.DataFrame(homes, columns=["x", "y"]).assign(stored_at=[None] * 180 + ["L"] * 30)
    orders.loc[len(orders)] = 5.2, 12.1, None
    costs = example_settings() | {"professional_capacity": 21, "max_radius": 1}
    day = lmdloc.read(
        orders.assign(kind=["door"] * 210 + ["pickup"]),
        lockers=pd.DataFrame({"id": ["L"], "x": [5], "y": [12], "capacity": [99]}),
        warehouse=(-8, 5),
        on_assumption=lambda _: None,
        **costs,
    )
    result = lmdloc.solve(day.without_couriers(), "heuristic", iterations=20_000)
    path = tmp_path_factory.mktemp("map") / "map.html"
    lmdloc.write(result, path, start="08:00")
    return path.as_uri(), lmdloc.stop_table(result, start="08:00")


def test_each_van_has_its_shade_and_its_number_and_can_be_shown_alone(page, large_day):
    address, stops = large_day
    page.goto(address)
    vans = page.locator("path.professional")
    assert len({van.get_attribute("stroke") for van in vans.all()}) == vans.count() == 9
    signs = [
        (box["x"], box["y"]) for box in (s.bounding_box() for s in page.locator(".sign").all())
    ]
    warehouse = page.locator(".leaflet-marker-icon .warehouse").bounding_box()
    assert all(math.dist(one, other) > 14 for one, other in itertools.combinations(signs, 2))
    assert min(x for x, _ in signs) > warehouse["x"] + 200

    route = stops[stops.fleet == "professional"].route.iloc[-1]
    page.get_by_label("Routes to show").select_option(str(route))
    assert page.locator(".sign b").all_text_contents() == [str(route)]
    doors = ((stops.route == route) & (stops.kind == "door")).sum()
    assert (vans.count(), page.locator("path.door").count()) == (1, doors)
    page.get_by_label("Routes to show").select_option("All routes")
    assert (vans.count(), page.locator("path.door").count(), page.errors) == (9, 210, [])


def test_an_address_lists_all_its_orders_by_the_clock_and_above_the_key(page, large_day):
    address, stops = large_day
    page.set_viewport_size({"width": 390, "height": 600})
    page.goto(address)
    page.locator("path.door").last.dispatch_event("click", {"clientX": 20, "clientY": 590})
    box = page.locator("#details")
    by_bike = stops[(stops.fleet == "local") & (stops.kind == "door")]
    assert len(by_bike) == 30 and by_bike.time.min() > "08:30"
    for stop in by_bike.itertuples():
        assert f"stop {stop.stop}. Reached at {stop.time}" in box.text_content()
    key = page.locator(".key").bounding_box()
    on_top = "([x, y]) => document.elementFromPoint(x, y).id"
    assert page.evaluate(on_top, [key["x"] + 60, key["y"] + 20]) == "details"
    assert box.evaluate("box => (box.scrollTop = 100, box.scrollTop)") == 100
    page.keyboard.press("Escape")
    assert box.is_hidden()


def test_tab_comes_to_the_layers_before_the_places(page, large_day):
    page.goto(large_day[0])
    for _ in range(5):  # The map, two for the zoom, and the list of routes come first.
        page.keyboard.press("Tab")
    assert page.evaluate("document.activeElement.type") == "checkbox"


def test_inside_a_page_the_wheel_scrolls_until_the_map_is_clicked(page):
    page.set_content(map_frame(planned()) + '<div style="height: 3000px"></div>')
    frame = page.frames[1]
    frame.wait_for_selector("path.supply")
    zoom = frame.evaluate("map.getZoom()")
    page.mouse.move(100, 250)
    page.mouse.wheel(0, 50)
    page.wait_for_function("scrollY === 50")
    assert frame.evaluate("map.getZoom()") == zoom
    page.mouse.click(100, 250)
    scrolled = page.evaluate("scrollY")
    page.mouse.wheel(0, 200)
    frame.wait_for_function(f"map.getZoom() < {zoom}")
    assert page.evaluate("scrollY") == scrolled


@pytest.fixture
def server(tmp_path):
    """Serves a folder on loopback. ``referers`` has the Referer of each request for a tile."""

    class Handler(SimpleHTTPRequestHandler):
        def do_GET(self):
            if self.path.endswith(".png"):
                served.referers.append(self.headers["Referer"])
            super().do_GET()

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=tmp_path)) as served:
        served.referers, served.address = [], f"http://127.0.0.1:{served.server_port}"
        threading.Thread(target=served.serve_forever, args=[0.01], daemon=True).start()
        yield served
        served.shutdown()


def test_streets_that_need_a_referer_come_only_with_one(page, server, tmp_path):
    tiles = server.address + "/tile.openstreetmap.org/{z}/{x}/{y}.png"
    lmdloc.write(planned(geographic=True), tmp_path / "map.html", tiles=tiles)
    page.goto((tmp_path / "map.html").as_uri())
    assert not page.get_by_label("Streets").is_checked()
    assert server.referers == []

    page.goto(f"{server.address}/map.html")
    assert page.get_by_label("Streets").is_checked()
    assert page.get_by_text("python -m http.server").count() == 0
    assert {referer.startswith(server.address) for referer in server.referers} == {True}


def test_your_own_tiles_show_in_a_file(page, server, tmp_path):
    tiles = server.address + "/{z}/{x}/{y}.png"
    lmdloc.write(planned(geographic=True), tmp_path / "map.html", tiles=tiles, tiles_credit=NAME)
    page.goto((tmp_path / "map.html").as_uri())
    assert server.referers
    assert NAME in page.locator(".leaflet-control-attribution").text_content()
    assert (page.blocked, page.errors) == ([], [])


def test_the_map_in_a_notebook_asks_for_nothing_outside(page):
    page.set_content(map_frame(planned(AWKWARD_IDS, geographic=True)))
    assert page.frame_locator("iframe").locator("path.supply").is_visible()
    assert (page.blocked, page.errors) == ([], [])
