import re
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import lmdloc
from lmdloc import CourierRule, Fleet, InputError, LocalFleet
from lmdloc.io.settings_file import read_settings
from lmdloc.simulation.orders import draw_orders
from tests.cases import example
from tests.city import SMALL

NAME = "att48-3-15-29"


@pytest.fixture(params=["table", "json", "name"])
def source(request, tmp_path):
    instance = example()
    lockers = [replace(instance.lockers[0], local=LocalFleet(1, 9.0))]
    lmdloc.write(replace(instance, lockers=lockers), tmp_path / "instance")
    return {"table": SMALL, "json": tmp_path / "instance", "name": NAME}[request.param]


def test_settings_apply_to_every_source(source, capsys):
    instance = lmdloc.read(
        source,
        professional_capacity=11,
        supply_capacity=12,
        local_capacity=13,
        locker_capacity=14,
        professional_cost=2,
        supply_cost=3,
        local_cost=4,
        max_radius=5,
        coverage=2,
        compensation="fixed",
        rate=0,
        max_deliveries=3,
    )
    assert (instance.fleets.professional, instance.fleets.supply) == (Fleet(11, 2), Fleet(12, 3))
    assert {instance.fleet("local", one.id) for one in instance.lockers} == {Fleet(13, 4, 5)}
    assert {one.capacity for one in instance.lockers} == {14}
    assert instance.couriers == CourierRule(2, "fixed", 0, 3)
    printed = capsys.readouterr().out
    assert "capacity" not in printed
    assert "couriers" not in printed


def test_parts_can_be_switched_off(source):
    instance = lmdloc.read(source, couriers=False, local_fleet=False, locker_capacity="unlimited")
    assert instance.couriers is None
    assert {(one.capacity, instance.fleet("local", one.id)) for one in instance.lockers} == {
        (None, None)
    }


def test_a_name_is_drawn_by_its_seed():
    assert lmdloc.read(NAME, seed=3) == lmdloc.generate(NAME, 3)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"coverge": 2}, "did you mean 'coverage'"),
        ({"local_capacity": 0}, "local_capacity must be above 0"),
        ({"supply_cost": float("nan")}, "supply_cost must be a finite number"),
        ({"locker_capacity": "big"}, "a number or 'unlimited'"),
        ({"max_deliveries": 4}, "max_deliveries must be at most 3"),
        ({"max_radius": -1}, "max_radius must be at least 0"),
        ({"couriers": "false"}, "couriers must be true or false"),
        ({"couriers": False, "rate": 1}, "rate cannot apply with couriers turned off"),
    ],
)
def test_a_wrong_setting_is_named(settings, cause):
    with pytest.raises(InputError, match=cause):
        lmdloc.read(NAME, **settings)


def test_a_missing_local_fleet_needs_a_capacity(tmp_path):
    lmdloc.write(example().without_local_fleet(), tmp_path / "day.json")
    assert lmdloc.read(tmp_path / "day.json", local_capacity=2).fleets.local == Fleet(2, 0.85)
    with pytest.raises(InputError, match="max_radius needs local_capacity"):
        lmdloc.read(tmp_path / "day.json", max_radius=2)


def test_a_word_may_be_in_any_letter_case():
    assert lmdloc.read(NAME, compensation="FIXED", locker_capacity="Unlimited") == lmdloc.read(
        NAME, compensation="fixed", locker_capacity="unlimited"
    )
    lower, upper = (
        draw_orders("R2", 0, None, print, {"compensation": w}) for w in ("fixed", "FIXED")
    )
    assert upper.instance.couriers == lower.instance.couriers


@pytest.mark.parametrize("text", ["", "# rate: 1\n", "---\n"])
def test_an_empty_settings_file_gets_a_warning(tmp_path, text):
    (tmp_path / "own.yaml").write_text(text)
    with pytest.warns(lmdloc.InputWarning, match="holds no settings"):
        assert read_settings(tmp_path / "own.yaml") == {}


def test_a_setting_without_a_value_gets_a_warning(tmp_path):
    (tmp_path / "own.yaml").write_text("rate: null\nlocal_max_hours:\n")
    with pytest.warns(lmdloc.InputWarning, match="line 2: local_max_hours has no value"):
        assert read_settings(tmp_path / "own.yaml") == {"rate": None, "local_max_hours": None}


def test_a_settings_file_says_how_to_read_a_table(tmp_path):
    lines = (
        "warehouse: [48.35, 14.2]",
        "day: 2026-03-03",
        "sheet: 2026",
        "columns: {id: No, kind: }",
    )
    (tmp_path / "own.yaml").write_text("\n".join(lines))
    assert read_settings(tmp_path / "own.yaml") == {
        "warehouse": ["48.35", "14.2"],
        "day": "2026-03-03",
        "sheet": "2026",
        "columns": {"id": "No", "kind": ""},
    }


def test_a_rate_that_offers_overrule_gets_a_warning(tmp_path, recwarn):
    day = example()
    lmdloc.write(day, tmp_path / "rule.json")
    offering = [c if c.is_door else replace(c, offers={"C1": 1}) for c in day.customers]
    lmdloc.write(replace(day, customers=offering), tmp_path / "offers.json")
    lmdloc.read(tmp_path / "rule.json", rate=2)
    lmdloc.read(tmp_path / "offers.json", coverage=2, max_deliveries=2)
    assert not recwarn
    with pytest.warns(lmdloc.InputWarning, match="^rate can change nothing, .* has offers"):
        lmdloc.read(tmp_path / "offers.json", rate=2)


def test_a_field_that_is_added_as_the_guide_says_reaches_every_fleet(tmp_path):
    package = shutil.copytree(
        Path(lmdloc.__file__).parent, tmp_path / "lmdloc", ignore=shutil.ignore_patterns("__py*")
    )
    for file in ("model/parts.py", "settings.py"):
        source = (package / file).read_text(encoding="utf-8")
        added = re.sub(
            r"(?m)^    (\w*)vehicles: .*", r"\g<0>\n    \1toll: float | None = None", source
        )
        (package / file).write_text(added, encoding="utf-8")
    program = (
        f"import lmdloc; day = lmdloc.read({str(SMALL)!r}, supply_toll=2, local_toll=3);"
        "print(day.fleets.professional.toll, day.fleets.supply.toll, day.fleets.local.toll)"
    )
    ran = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True)
    assert ran.stdout.decode().splitlines()[-1:] == ["None 2.0 3.0"], ran.stderr
