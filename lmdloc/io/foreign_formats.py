"""Formats that users may bring but that are not read, so that a refusal can name them."""

import io
import json
import re
import zipfile
from contextlib import suppress

from lmdloc.model.validation import InputError

_AS_GEOJSON = "save its points as GeoJSON, as QGIS and ogr2ogr can"
_AS_TABLE = "save it as XLSX or CSV"
_UNPACK = "unpack it"

# How each format starts, what it is, and the remedy.
_BINARY = {
    rb"SQLite format 3\0.{52}GP": ("a GeoPackage", _AS_GEOJSON),
    rb"SQLite format 3\0": ("an SQLite database", _AS_TABLE),
    rb"\0\0\x27\x0a": ("a shapefile", _AS_GEOJSON),
    rb"\x03.[\x01-\x0c][\x01-\x1f]...\0": ("a dBASE table, as shapefiles have", _AS_GEOJSON),
    rb"fgb\x03": ("a FlatGeobuf file", _AS_GEOJSON),
    rb"\0\0\0..\x09OSMHeader": ("an OpenStreetMap extract", _AS_GEOJSON),
    rb"\xd0\xcf\x11\xe0": ("an old or encrypted Excel file", _AS_TABLE),
    rb"PAR1\x15": ("a Parquet file", _AS_TABLE),
    rb"ARROW1\0": ("an Arrow or Feather file", _AS_TABLE),
    rb"\x89HDF": ("an HDF5 file", _AS_TABLE),
    rb"\x93NUMPY": ("a NumPy array", "save it with numpy.savetxt"),
    rb"\x80[\x02-\x05]": ("a Python pickle", _AS_TABLE),
    rb"%PDF-": ("a PDF document", "give the table that it was made from"),
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd": ("compressed", _UNPACK),
}
_TEXT = {
    rb"(?=<).*?<kml\b": ("a KML file", _AS_GEOJSON),
    rb"(?=<).*?<gpx\b": ("a GPX file", _AS_GEOJSON),
    rb"(?=<).*?<osm\b": ("OpenStreetMap's XML", _AS_GEOJSON),
    rb"(?=<).*?<(html|table)\b": ("a web page", _AS_TABLE),
    rb"<\?xml\b|<\w[^>]*>\s*<": ("an XML file", _AS_TABLE),
    rb'(//|```)[^\n]*\s+(\[\s*)?\{\s*"': ("JSON below a comment or a fence", "keep the JSON alone"),
    rb'\{.*?"type"\s*:\s*"Topology"': ("a TopoJSON file", _AS_GEOJSON),
    rb'\{.*?"geometryType"\s*:\s*"esri': ("Esri's JSON", "ask the service for f=geojson"),
    rb".*?\bNUMBER\s+CAPACITY\s.*?READY\s+TIME": (
        "in Solomon's format",
        "the model has no time windows, so give its customers as a table or a .vrp file",
    ),
    # The kind of problem and three counts; then lines of two limits; then the first node.
    rb"[0-7]([ \t]+\d+){3}\s*\n([ \t]*[\d.]+[ \t]+[\d.]+\s*\n)+[ \t]*[01]([ \t]+[-\d.]+){4}": (
        "in Cordeau's format, for several depots or periods",
        "the model has one warehouse, so give its places as a table or a .vrp file",
    ),
}
# What a ZIP archive that is no XLSX workbook may hold.
_ARCHIVES = {
    r".*\.shp": ("a zipped shapefile", _AS_GEOJSON),
    r".*\.kml": ("a KMZ file", _AS_GEOJSON),
    r"content\.xml": ("an OpenDocument file", _AS_TABLE),
    r"xl/workbook\.bin": ("a binary Excel workbook", _AS_TABLE),
    r".*\.iwa": ("a Numbers file", _AS_TABLE),
    r"word/.*": ("a Word document", "give its table as XLSX or CSV"),
    r".*": ("a ZIP archive", _UNPACK),
}
ZIP = b"PK\x03\x04"
SAMPLE_BYTES, MOST_CONTROL_CHARACTERS = 4000, 0.03


def refuse_foreign_format(content: bytes, source: object) -> None:
    """Raise an error that names a format which is not read, and says what to do."""
    head = content[:SAMPLE_BYTES]
    if head.startswith(ZIP):
        found = _archive(content)
    else:
        plain = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
        found = _match(_BINARY, head) or _match(_TEXT, plain) or _other_binary(head)
    if found:
        raise InputError(f"{source} is {found[0]}, which lmdloc does not read; {found[1]}")


def _match(formats: dict[bytes, tuple[str, str]], head: bytes) -> tuple[str, str] | None:
    return next((one for start, one in formats.items() if re.match(start, head, re.DOTALL)), None)


def _archive(content: bytes) -> tuple[str, str] | None:
    # The reader of workbooks reports a damaged archive.
    with suppress(zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        names = [name.lower() for name in zipfile.ZipFile(io.BytesIO(content)).namelist()]
        if not any(re.fullmatch(r".*(workbook|worksheets/.*)\.xml", name) for name in names):
            for part, one in _ARCHIVES.items():
                if any(re.fullmatch(part, name) for name in names):
                    return one
    return None


def _other_binary(head: bytes) -> tuple[str, str] | None:
    text = head.decode(json.detect_encoding(head), errors="replace").rstrip("\0\x1a")
    if len(re.findall(r"[\0-\x08\x0e-\x1f]", text)) > max(MOST_CONTROL_CHARACTERS * len(text), 2):
        return "in a binary format", "give CSV, XLSX, GeoJSON or JSON"
    return None
