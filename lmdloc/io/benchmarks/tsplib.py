"""The coordinates of TSPLIB files (Reinelt 1991), by name or by path."""

import json
import re
from functools import lru_cache
from pathlib import Path

from lmdloc.io.benchmarks import downloads
from lmdloc.io.benchmarks.vrp import Sections
from lmdloc.io.files import DATA, PathLike, read_bytes
from lmdloc.model.validation import InputError, warn

MIRROR = "https://raw.githubusercontent.com/mastqe/tsplib/775541365dc3f7f3cd6faa8d0e206036d2c45e0e"
CHECKSUMS = {"dsj1000": "6fdad6e74c25ed4a4756a561ba941c1c8e7fd77c4a3d0903ed788ec2d4095f61"}

Point = tuple[float, float]


def points(base: PathLike) -> list[Point]:
    """Return the points of a TSPLIB file, or of the base with this name, in the file's order."""
    name, file = str(base), f"{base}.tsp"
    path = locate(name) if re.fullmatch(r"\w+", name) and not isinstance(base, Path) else Path(base)
    is_new = path is None
    path = path or downloads.fetch("tsplib", file, f"{MIRROR}/{file}", CHECKSUMS.get(name))
    try:
        found, kind = _parse(read_bytes(path))
    except InputError as error:
        if is_new:  # A network's sign-in page must not stay in the cache.
            path.unlink()
        raise InputError(f"{base}: {error}") from None
    if kind == "GEO":
        warn(
            f"{base} is of type GEO, but its latitudes and longitudes are measured as a plane, as "
            "the paper measures every base; distances are distorted, and not in km"
        )
    return list(found)


def locate(base: str) -> Path | None:
    """Find a base among the bundled ones, in ``$LMDLOC_TSPLIB`` or in the user's cache."""
    bundled = DATA / "tsplib" / f"{base}.tsp"
    return bundled if bundled.is_file() else downloads.locate("tsplib", bundled.name)


@lru_cache(maxsize=8)  # Each run of a study draws from its base again.
def _parse(content: bytes) -> tuple[list[Point], str]:
    # Only comments can hold letters beyond ASCII, so a wrong code page does no harm.
    sections = Sections(content.decode(json.detect_encoding(content), errors="replace"))
    found = [(x, y) for x, y in sections.by_node("NODE_COORD_SECTION", 2).values()]
    if "DIMENSION" in sections and sections.number("DIMENSION") != len(found):
        raise InputError(
            f"the file has DIMENSION {sections.word('DIMENSION')} but {len(found)} points"
        )
    return found, sections.values.get("EDGE_WEIGHT_TYPE", "").upper()
