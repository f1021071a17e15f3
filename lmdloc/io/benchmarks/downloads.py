"""Other people's data: in a folder that the user names, in the cache, or else fetched once."""

import hashlib
import os
from pathlib import Path

from platformdirs import user_cache_path

from lmdloc.io.files import read_bytes
from lmdloc.model.validation import InputError

LOG_MIRROR = (
    "https://raw.githubusercontent.com/cabani/ForecastingParcels/"
    "869d698e6a3791edda134aa49efe8067bef17226"
)
LOG_CHECKSUM = "a8ad697657160f6da10855db8461464fc7fb650e7c02ba7be92b2f619da0d90c"


def locate(collection: str, file: str) -> Path | None:
    """Find a file in ``$LMDLOC_<COLLECTION>``, or in the user's cache."""
    folders = [
        os.environ.get(f"LMDLOC_{collection.upper()}"),
        user_cache_path("lmdloc") / collection,
    ]
    paths = (Path(folder) / file for folder in folders if folder)
    return next((path for path in paths if path.is_file()), None)


def fetch(collection: str, file: str, url: str, checksum: str | None) -> Path:
    """Return the path of a file, after a download if it is not at hand."""
    if path := locate(collection, file):
        # Stored results know the data by its name alone, so a local copy must be the same.
        if checksum and hashlib.sha256(read_bytes(path)).hexdigest() != checksum:
            raise InputError(f"{path} does not have the expected checksum")
        return path
    import pooch

    pooch.get_logger().setLevel("WARNING")
    try:
        return Path(pooch.retrieve(url, checksum, file, user_cache_path("lmdloc") / collection))
    except (OSError, ValueError) as error:
        cause = "it does not have the expected checksum" if type(error) is ValueError else error
        raise InputError(
            f"{url} could not be downloaded ({cause}); put {file} in a folder and name that "
            f"folder in LMDLOC_{collection.upper()}"
        ) from error


def log_path() -> Path:
    """Return the log in ``$LMDLOC_PICKUPS`` or in the user's cache, or else download it once.

    It says when 16,754 real parcels reached one pick-up point (``DateD``), and were collected
    (``DateP``). It is that of Nguyen et al., International Journal of Production Research 62(11),
    4046-4075. Its repository states no licence, so it is not bundled.
    """
    return fetch("pickups", "data.csv", f"{LOG_MIRROR}/data.csv", LOG_CHECKSUM)
