"""A user's file, known by its content and not its name, and what the user says about reading it."""

# ruff: noqa: RUF009 - _flag gives a field, not a default.

import datetime
import io
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from lmdloc.io.files import MOST_ROWS, PathLike, read_bytes, refuse_if_too_large
from lmdloc.io.json_files import parse_json
from lmdloc.io.tables.values import clean, keyword
from lmdloc.model.validation import InputError, flag, spelled

if TYPE_CHECKING:
    from pandas import DataFrame

Table: TypeAlias = "PathLike | DataFrame"
Notify = Callable[[str], object]
Pairs = Mapping[str, Any] | Sequence[str] | str

OF_LOCKERS = "lockers."
CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1257), 932, 936, 949)]
UNICODE = ["ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"]
ENCODINGS = [*UNICODE, *CODE_PAGES]
HEAD_BYTES, DETECTED_BYTES = 2**14, 2**22
OBJECTS_A_ROW = 3  # A feature, its geometry and its properties.

_AS_GEOJSON = "save its points as GeoJSON, as QGIS and ogr2ogr can"
_AS_TABLE = "give its places as CSV, XLSX, GeoJSON or JSON"
# How each format that is not read starts, once its zero bytes are gone.
_FOREIGN = {
    rb"SQLite format 3": ("a GeoPackage or a database", _AS_GEOJSON),
    rb"\x27\x0a": ("a shapefile", _AS_GEOJSON),
    rb"\xd0\xcf\x11\xe0": ("an old or encrypted Excel file", "save it as XLSX or CSV"),
    rb"PAR1\x15": ("a Parquet file", _AS_TABLE),
    rb"PK\x03\x04.*opendocument": ("an OpenDocument file", _AS_TABLE),
    rb"PK\x03\x04|\x1f\x8b": ("an archive", f"unpack it, or {_AS_TABLE}"),
    rb"(?=<).*?<(kml|gpx|osm)\b": ("a KML, GPX or OSM file", _AS_GEOJSON),
    rb"<\?xml\b|<[!\w][^>]*>\s*<": ("a web page or XML", _AS_TABLE),
    rb'\{.*?"type"\s*:\s*"Topology"': ("a TopoJSON file", _AS_GEOJSON),
    rb'\{.*?"geometryType"\s*:\s*"esri': ("Esri's JSON", "ask the service for f=geojson"),
    rb'\{(?=.*"vehicles"\s*:\s*\[).*"(jobs|shipments)"\s*:': ("a problem for VROOM", _AS_TABLE),
    rb".*?\bNUMBER\s+CAPACITY\s.*?READY\s+TIME": ("in Solomon's format, with windows", _AS_TABLE),
    # The kind of problem and three counts; then lines of two limits; then the first node.
    rb"[0-7]([ \t]+\d+){3}\s*\n([ \t]*[\d.]+[ \t]+[\d.]+\s*\n)+[ \t]*[01]([ \t]+[-\d.]+){4}": (
        "in Cordeau's format, for several depots or periods",
        _AS_TABLE,
    ),
}


def print_assumption(assumption: str) -> None:
    print(f"Assumed: {assumption}")


def pairs(given: Pairs | None, name: str) -> list[tuple[str, str]]:
    """Read a mapping, a list such as ``["a=b", "c=d"]``, or the one text ``"a=b, c=d"``."""
    if isinstance(given, Mapping):
        return [(clean(key), clean(one)) for key, value in given.items() for one in each(value)]
    if isinstance(given, str):
        given = re.split(r"[,;](?=[^,;=]+=)", given) if given.strip() else []
    found = []
    for pair in each([] if given is None else given):
        key, equals, value = clean(pair).partition("=")
        if not equals:
            form = "ROLE=HEADER" if name == "columns" else "HEADER=VALUE"
            raise InputError(f"{spelled(name)} is given as {form}, not {pair!r}")
        # A notebook passes a list of values as Python prints it.
        is_list = re.fullmatch(r"\[.*\]", value)
        values = [one.strip(" '\"") for one in value[1:-1].split(",")] if is_list else [value]
        found += [(clean(key), clean(one)) for one in values]
    return found


def each(value: Any) -> Iterable[Any]:
    """Return the items of a collection, or else the one value."""
    return value if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _flag(description: str, metavar: str | None = "NAME") -> Any:
    return field(default=None, metadata={"help": description, "metavar": metavar})


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The keywords of :func:`lmdloc.read` that concern files. The commands' flags follow these."""

    lockers: "Table | None" = _flag("The lockers: CSV, XLSX, GeoJSON or JSON.", "FILE")
    warehouse: str | Sequence[float] | None = _flag("Its position, or its id.", "LAT,LON")
    distances: "Table | None" = _flag("A matrix, pairs, or a router's reply.", "FILE")
    distance_unit: str | None = _flag("Of --distances, to turn it into km.", "m|km|ft|mi")
    rounding: bool | None = _flag("Whether a .vrp file's distances are rounded.", None)
    sheet: str | None = _flag("The workbook's sheet of orders.")
    lockers_sheet: str | None = _flag("The sheet of lockers.")
    columns: Pairs | None = _flag("Your header for a role. May be repeated.", "ROLE=HEADER")
    where: Pairs | None = _flag("Keep only such rows. May be repeated.", "HEADER=VALUE")
    ignore: Sequence[str] | str | None = _flag("Waive what a refusal names.")
    day: int | str | datetime.date | None = _flag("One day: a date, weekday or number.", "DAY")
    lockers_within: float | str | None = _flag("Keep only lockers this close to an order.", "KM")
    demand_column: str | None = _flag("What counts against capacities.")
    encoding: str | None = _flag("Of text files, if it is detected wrongly.")
    notify: Notify = print_assumption
    most_customers: int = MOST_ROWS
    # Where the lockers are candidate sites, assumed capacities suit this many of them.
    open_lockers: int | None = None

    @property
    def may_round(self) -> bool:
        return self.rounding is None or flag(self.rounding, "rounding")

    @property
    def has_lockers_apart(self) -> bool:
        return self.lockers is not None or self.lockers_sheet is not None

    def ignores(self, name: str, prefix: str = "") -> bool:
        """Whether the user waives this column, keyword or check."""
        texts = list(map(clean, each(self.ignore)))
        waived = {keyword(one) for text in texts for one in (text, *text.split(","))} - {""}
        return not waived.isdisjoint({keyword(name), keyword(prefix + name)})

    def refuse(self, cause: str, *names: str) -> None:
        """Raise an error, unless the user waives all these columns, keywords or checks."""
        if left := [name for name in names if not self.ignores(name)]:
            raise InputError(f"{cause}. To plan regardless, give {spelled('ignore', *left)}")


FILE_KEYWORDS = tuple(one.name for one in fields(ReadOptions) if one.metadata)
# These may be given several times.
REPEATED = ("columns", "where", "ignore")


class InputFile:
    """The bytes of a file in a format that is read. Its ``head`` is searched for plain words."""

    def __init__(self, path: PathLike, options: ReadOptions, is_matrix: bool = False) -> None:
        self.path, self.options, self.is_matrix = path, options, is_matrix
        self.content = read_bytes(path)
        self.head = self.content[:HEAD_BYTES].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe ")
        self.is_workbook = self.head.startswith(b"PK\x03\x04") and b"xl/" in self.content
        for start, (what, remedy) in _FOREIGN.items():
            if not self.is_workbook and re.match(start, self.head.lstrip(), re.DOTALL):
                raise InputError(f"{path} is {what}, which lmdloc does not read; {remedy}")
        starts_as_json = re.match(rb'\s*(\{\s*["}]|\[\s*[\[{\]])', self.head)
        self.is_json = bool(starts_as_json) or Path(path).suffix.lower().endswith("json")

    def __str__(self) -> str:
        return str(self.path)

    def is_at(self, path: object) -> bool:
        is_path = isinstance(path, str | os.PathLike)
        return is_path and os.path.realpath(str(path)) == os.path.realpath(self.path)

    @cached_property
    def encoding(self) -> str:
        import chardet

        found = chardet.detect(self.content, max_bytes=DETECTED_BYTES, include_encodings=ENCODINGS)
        if not (name := self.options.encoding or (found["encoding"] or "").lower()):
            raise InputError(f"{self} is in a binary format; {_AS_TABLE}")
        if not self.options.encoding and name not in UNICODE:
            self.options.notify(f"{self} is in the code page {name}; see {spelled('encoding')}")
        return "utf-8" if name == "ascii" else name  # Only the start has been looked at.

    def lines(self) -> Iterator[str]:
        """Yield the text as it is asked for, since a matrix may be huge."""
        try:
            lines = io.TextIOWrapper(io.BytesIO(self.content), self.encoding, newline="")
            yield lines.readline().removeprefix("\ufeff")
            yield from lines
        except LookupError:
            raise InputError(f"{self.encoding!r} is not an encoding; try cp1252 or utf-8") from None
        except UnicodeError:
            remedy = f"save it as UTF-8, or give its {spelled('encoding')}"
            raise InputError(f"{self} is not all in {self.encoding}; {remedy}") from None

    @cached_property
    def document(self) -> Any:
        if not self.is_matrix:
            refuse_if_too_large(self, self.content.count(b"{") // OBJECTS_A_ROW)
        elif first_row := re.search(rb"\[\s*\[([^\[\]{]*)", self.content):
            refuse_if_too_large(self, columns=first_row[1].count(b",") + 1)
        return parse_json("".join(self.lines()), self)
