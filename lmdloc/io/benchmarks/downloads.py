"""Other people's data: in a folder that the user names, in the cache, or else fetched once."""

import hashlib
import os
from pathlib import Path

from platformdirs import user_cache_path

from lmdloc.io.files import read_bytes
from lmdloc.model.validation import InputError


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
