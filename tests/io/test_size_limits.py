"""A file beyond the limit is refused by its start, so the damage at each one's end goes unseen."""

import time
import zipfile

import openpyxl
import pandas as pd
import pytest

import lmdloc
from lmdloc import InputError
from lmdloc.cli import main
from lmdloc.io.files import MOST_COLUMNS, MOST_ROWS
from lmdloc.io.reading import read_history
from lmdloc.solvers.methods import MOST_CUSTOMERS

ORDERS = pd.DataFrame({"id": ["A"], "x": [1], "y": [1]})


@pytest.mark.parametrize(
    ("start", "row"),
    [("x,y\n", "1,1\n"), ('{"customers": [', '{"id": "A"},'), ('{"features": [', '{"a": {}},')],
    ids=["CSV", "JSON", "GeoJSON"],
)
def test_a_million_rows_are_refused(tmp_path, start, row):
    (tmp_path / "orders").write_text(start + row * 1_000_000 + '"')
    with pytest.raises(InputError, match="at most 300,000 rows"):
        lmdloc.read(tmp_path / "orders")


def test_a_huge_workbook_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "orders.xlsx", "w") as workbook:
        workbook.writestr("xl/worksheets/sheet1.xml", "<row><c><v>1</v></c></row>" * 2 * MOST_ROWS)
    with pytest.raises(InputError, match="at most 300,000 rows"):
        lmdloc.read(tmp_path / "orders.xlsx")


@pytest.mark.parametrize(
    "content",
    [
        "1," * (MOST_COLUMNS + 1) + '\n"',
        '{"durations": [[' + "1," * MOST_COLUMNS,
        "from,to,km\n" + "".join(f"A,{n},1\n" for n in range(MOST_COLUMNS + 1)) + '"',
    ],
    ids=["square", "JSON", "pairs"],
)
def test_a_huge_matrix_is_refused(tmp_path, content):
    (tmp_path / "roads").write_text(content)
    with pytest.raises(InputError, match="at most 10,600 places"):
        lmdloc.read(ORDERS, warehouse="0,0", distances=tmp_path / "roads")


def test_a_history_may_be_longer_than_a_day(tmp_path, capsys):
    pd.DataFrame({"x": range(MOST_CUSTOMERS + 1), "y": 0}).to_csv(path := tmp_path / "all.csv")
    assert len(read_history(path, warehouse="0,0").instance.customers) == MOST_CUSTOMERS + 1
    assert main(["solve", str(path), "--warehouse", "0,0"]) == 2
    assert "10,001 orders" in capsys.readouterr().err


def test_formats_up_to_the_last_column_cost_little(tmp_path):
    workbook = openpyxl.Workbook()
    for row in [["x", "y"], *([n, 1] for n in range(44))]:
        workbook.active.append(row)
    workbook.save(tmp_path / "plain.xlsx")
    formats = "".join(
        f'<c r="{openpyxl.utils.get_column_letter(n)}1" s="0"/>' for n in range(3, 16_385)
    )
    with (
        zipfile.ZipFile(tmp_path / "plain.xlsx") as plain,
        zipfile.ZipFile(tmp_path / "wide.xlsx", "w") as wide,
    ):
        for name in plain.namelist():
            wide.writestr(name, plain.read(name).replace(b"</row>", f"{formats}</row>".encode()))
    start = time.process_time()
    assert len(lmdloc.read(tmp_path / "wide.xlsx", warehouse="0,0").customers) == 44
    assert time.process_time() - start < 3
