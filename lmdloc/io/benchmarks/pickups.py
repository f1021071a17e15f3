"""When 16,754 real parcels reached one pick-up point (``DateD``), and were collected (``DateP``).

The log is that of Nguyen et al., International Journal of Production Research 62(11), 4046-4075.
Its repository states no licence, so it is not bundled.
"""

from pathlib import Path

from lmdloc.io.benchmarks import downloads

MIRROR = (
    "https://raw.githubusercontent.com/cabani/ForecastingParcels/"
    "869d698e6a3791edda134aa49efe8067bef17226"
)
FILE, CHECKSUM = "data.csv", "a8ad697657160f6da10855db8461464fc7fb650e7c02ba7be92b2f619da0d90c"


def log_path() -> Path:
    """Return the log in ``$LMDLOC_PICKUPS`` or in the user's cache, or else download it once."""
    return downloads.fetch("pickups", FILE, f"{MIRROR}/{FILE}", CHECKSUM)
