import io
import sqlite3
import zipfile
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

import lmdloc
from lmdloc import InputError

ORDERS = pd.DataFrame({"id": ["A"], "x": [1], "y": [1]})


def geopackage():
    with closing(sqlite3.connect(":memory:")) as database:
        database.execute(f"pragma application_id = {int.from_bytes(b'GPKG')}")
        return database.serialize()


def zipped(*names):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name in names:
            archive.writestr(name, "id,x,y")
    return content.getvalue()


FILES = {
    "a GeoPackage": geopackage(),
    "a shapefile": (9994).to_bytes(4) + bytes(96),
    "an OpenDocument file": zipped("mimetypeapplication/vnd.oasis.opendocument", "content.xml"),
    "an archive": zipped("orders.csv"),
    "in a binary format": np.random.default_rng(0).bytes(500),
    "a KML": b'<?xml version="1.0"?>\n<kml><Document/></kml>',
    "a web page": b"<!DOCTYPE html>\n<html><body>Not found</body></html>",
    "Esri's JSON": b'{"geometryType": "esriGeometryPoint", "features": [{}]}',
    "in Cordeau's format": b"2 3 2 2\r\n0 20\r\n0 20\r\n 1 -3 -33 0 3 1 2 1 2\r\n",
    "in Solomon's format": b"C1\n\nVEHICLE\nNUMBER  CAPACITY\n 25  200\n\nCUST NO. READY TIME\n",
}


@pytest.mark.parametrize("role", ["source", "lockers", "distances"])
@pytest.mark.parametrize("name", FILES)
def test_a_format_that_is_not_read_is_named_without_its_bytes(tmp_path, name, role):
    (tmp_path / "file.dat").write_bytes(FILES[name])
    with pytest.raises(InputError, match=f"file.dat is {name}") as caught:
        lmdloc.read(**{"source": ORDERS, role: tmp_path / "file.dat"}, warehouse="0,0")
    assert str(caught.value).isprintable()
    assert "\\x" not in str(caught.value)
