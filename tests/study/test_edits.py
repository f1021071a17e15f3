"""A row is current or it is missing, whatever was edited: the package, a function or a file."""

import json
import os
import runpy
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import lmdloc
from lmdloc.io.files import DATA
from lmdloc.study import Experiment, grid, one_day, versions

TABLE_6 = """
import json
from lmdloc.study import grid, one_day
tallies = []
runs = grid(instance="att48-3-15-29", seed=0, coverage=[None, 1.5])
rows = one_day.results(runs, "exact", workers=1, report=tallies.append)
print(json.dumps([tallies[0].solved, rows.cost[1]]))
"""


class Copy:
    """The package in a folder of its own, to be edited."""

    def __init__(self, root):
        self.root = root
        shutil.copytree(Path(lmdloc.__file__).parent, root / "lmdloc")
        (root / "data").symlink_to(DATA)

    def replace(self, file, old, new):
        path = self.root / "lmdloc" / file
        assert path.read_text("utf-8").count(old) == 1
        path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")

    def start(self, program):
        environment = {k: v for k, v in os.environ.items() if not k.startswith("LMDLOC_")}
        environment |= {"LMDLOC_CACHE": str(self.root / "cache"), "PYTHONPATH": str(self.root)}
        command = [sys.executable, "-B", "-c", program]
        return subprocess.run(
            command, cwd=self.root, env=environment, capture_output=True, text=True
        )

    def run(self, program):
        done = self.start(program)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)


@pytest.fixture
def copy(tmp_path):
    return Copy(tmp_path)


def test_an_edit_of_the_generator_and_its_revert(copy):
    copy.replace("generator.py", '"local": 0.85', '"local": 0.40')
    cheaper = lmdloc.solve(lmdloc.read("att48-3-15-29", local_cost=0.4)).cost
    assert copy.run(TABLE_6) == [2, pytest.approx(cheaper)]
    copy.replace("generator.py", '"local": 0.40', '"local": 0.85')
    assert copy.run(TABLE_6) == [0, pytest.approx(lmdloc.solve(lmdloc.read("att48-3-15-29")).cost)]


def test_readers_writers_and_line_endings_make_nothing_solve(copy):
    for path in copy.root.glob("lmdloc/**/*.py"):
        is_outside = path.relative_to(copy.root).parts[1] in ("io", "cli", "plots", "export.py")
        text = path.read_text("utf-8") + ("EDITED = True\n" if is_outside else "")
        path.write_text(text, "utf-8", newline="\r\n")
    assert copy.run(TABLE_6)[0] == 0


def test_the_digest_covers_all_but_what_reads_writes_and_shows():
    parts = {path.stem for path in versions.PACKAGE.iterdir() if path.stem[0] != "_"}
    assert parts - set(versions.COMPUTING) == {
        "cli",
        "export",
        "io",
        "plots",
        "py",
        "study",
    }


def test_an_edit_under_a_running_kernel_is_refused(copy):
    edit = """
from pathlib import Path
from lmdloc.study import Experiment
path = Path("lmdloc/generator.py")
path.write_text(path.read_text("utf-8").replace("0.85", "0.40"), "utf-8")
"""
    assert "Restart Python" in copy.start(edit + TABLE_6).stderr


def test_other_random_numbers_give_another_digest(monkeypatch):
    today = versions.package()
    monkeypatch.setattr(versions, "generate", lambda name, seed: lmdloc.generate(name, seed + 1))
    assert versions._package.__wrapped__() != today


@pytest.mark.parametrize("name", ["orders", "orders.csv"])
def test_a_file_counts_by_the_instance_that_it_is_read_as(folder, monkeypatch, name):
    def solved_and_cost(content):
        Path(name).write_bytes(content)
        tallies = []
        rows = one_day.results(grid(instance=name, seed=0), iterations=9, report=tallies.append)
        return tallies[0].solved, rows.cost[0]

    monkeypatch.chdir(folder)
    table = b"id,kind,x,y\nW,warehouse,0,0\nA,door,300,400\n"
    assert solved_and_cost(table) == (1, 1000)
    assert solved_and_cost(table.replace(b"\n", b"\r\n").replace(b",", b";")) == (0, 1000)
    assert solved_and_cost(table.replace(b"300,400", b"600,800")) == (1, 2000)


# Each script's cost is the number that stands for <N>, in the script itself or in a file beside it.
SCRIPTS = {
    "a file by a constant": 'FILE = "rate"\ndef cost(): return float(open(FILE).read())',
    "a file through pandas": "import pandas\n"
    'def cost(): return pandas.read_csv("rate", header=None).iloc[0, 0]',
    "a file read before the run": 'RATE = float(open("rate").read())\ndef cost(): return RATE',
    "a file that a cache holds": "import functools\n@functools.cache\n"
    'def cost(): return float(open("rate").read())',
    "a table through lmdloc": "import lmdloc\n"
    'def cost(): return lmdloc.read("town.csv").customers[0].demand',
    "a folder's names": 'import os\ndef cost(): return int(max(os.listdir("names")))',
    "a module imported inside": "def cost():\n    import helper\n    return helper.RATE",
    "a module by its name": "import importlib\n"
    'def cost(): return importlib.import_module("helper").RATE',
    "a module's changed value": "import constant\nconstant.RATE = <N>\n"
    "def cost(): return constant.RATE",
    "a classmethod": "class Fees:\n    @classmethod\n    def rate(cls): return <N>\n"
    "def cost(): return Fees.rate()",
    "a property": "class Fees:\n    @property\n    def rate(self): return <N>\n"
    "fees = Fees()\ndef cost(): return fees.rate",
    "a dataclass": "import dataclasses\n@dataclasses.dataclass\nclass Fees:\n"
    "    rate: float = <N>\ndef cost(): return Fees().rate",
    "a closure": "def make(rate):\n    def cost(): return rate\n    return cost\ncost = make(<N>)",
    "one of two lambdas": "cost = [lambda: 1, lambda: 2][int(open('rate').read()) - 1]",
    "a partial": "import functools\ncost = functools.partial(max, {0, <N>})",
}
RUN = """
from lmdloc.study import Experiment, grid
def own(n: int): return {"cost": cost()}
tallies = []
rows = Experiment("own", own).results(grid(n=range(2)), workers=1, report=tallies.append)
"""


@pytest.fixture
def run_script(folder, monkeypatch):
    """Write a script and its files, and run it as a new process would."""
    monkeypatch.chdir(folder)
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(versions, "STARTED", float("inf"))
    (folder / "names").mkdir()

    def run(script, number):
        files = {"rate": "<N>", "helper.py": "RATE = <N>", "constant.py": "RATE = 0"}
        files["town.csv"] = "id,kind,x,y,demand\nW,warehouse,0,0,\nA,door,300,400,<N>\n"
        for name, text in {**files, f"names/{number}": "", "script.py": script + RUN}.items():
            Path(name).write_text(text.replace("<N>", str(number)))
        try:
            names = runpy.run_path("script.py", run_name="__main__")
        finally:
            versions._opened.clear()
            for module in ("helper", "constant"):
                sys.modules.pop(module, None)
        return names["tallies"][0].solved, set(names["rows"].cost)

    return run


@pytest.mark.parametrize("case", SCRIPTS)
def test_own_rows_are_used_until_what_gave_them_changes(run_script, case):
    outcomes = [run_script(SCRIPTS[case], number) for number in (1, 1, 2, 2)]
    assert outcomes == [(2, {1}), (0, {1}), (2, {2}), (0, {2})]


@pytest.mark.parametrize(
    "script",
    [
        "RATE = <N>\ndef cost(): return globals()['RATE']",
        "import os\ndef cost(): return float(os.environ.get('NO_SUCH_RATE', <N>))",
        "import subprocess\ndef cost(): return float(subprocess.check_output(['cat', 'rate']))",
        "import functools\n@functools.cache\ndef cost(): return int(open('rate').read())\ncost()",
    ],
)
def test_what_cannot_be_vouched_for_is_solved_again(run_script, script):
    assert [run_script(script, number) for number in (1, 1, 2)] == [(2, {1}), (2, {1}), (2, {2})]


def test_a_value_that_cannot_be_compared_is_named(folder, capsys):
    lock = threading.Lock()

    def locked(n: int):
        with lock:
            return {"cost": n}

    assert versions.code(locked) != versions.code(locked)
    assert list(Experiment("locked", locked).results(grid(n=3)).cost) == [3]
    assert "will not be used again: locked uses what cannot" in capsys.readouterr().err


def test_a_script_that_was_edited_after_its_start_vouches_for_nothing(run_script, monkeypatch):
    monkeypatch.setattr(versions, "STARTED", 0)
    assert [run_script("def cost(): return 1", 1)[0] for _ in range(2)] == [2, 2]
