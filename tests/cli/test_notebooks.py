"""The book runs each notebook with its defaults. Here they get a reader's own parameters."""

from pathlib import Path

import pytest
import yaml

import lmdloc

papermill = pytest.importorskip("papermill")
NOTEBOOKS = Path(__file__).parents[2] / "notebooks"


def run(name, folder, **parameters):
    papermill.execute_notebook(
        NOTEBOOKS / name, None, parameters | {"method": "milp"}, cwd=folder, progress_bar=False
    )


def test_solve_follows_its_parameters(tmp_path):
    name = "pr76-1-3-5"
    run("solve.ipynb", tmp_path, instance=name, seed=2, couriers="false", out="plan.json")
    optimum = lmdloc.solve(lmdloc.generate(name, 2).without_couriers(), "milp").cost
    assert lmdloc.read_plan(tmp_path / "plan.json").cost == pytest.approx(optimum)
    assert lmdloc.solve(lmdloc.generate(name, 2), "milp").cost < optimum


def test_own_data_plans_two_files(tmp_path):
    files = Path(__file__).parents[1] / "data" / "files" / "two-files"
    orders, lockers = str(files / "orders.csv"), str(files / "lockers.geojson")
    options = {"lockers": lockers, "warehouse": "59.91,10.75", "out": "results"}
    run("own-data.ipynb", tmp_path, instance=orders, **options)
    assert lmdloc.read_plan(tmp_path / "results" / "plan.json").cost == pytest.approx(8.010463)
    assert (tmp_path / "results" / "map.html").is_file()


def test_own_data_takes_a_warehouse_as_yaml_lists_it(tmp_path):
    files = Path(__file__).parents[1] / "data" / "files" / "yaml-warehouse"
    given = yaml.safe_load((files / "day.yaml").read_text()) | {"out": str(tmp_path)}
    run("own-data.ipynb", files, **given | {"time_limit": 60})
    assert lmdloc.read_plan(tmp_path / "plan.json").cost == pytest.approx(37.799327)
