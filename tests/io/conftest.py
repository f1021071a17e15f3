import gc
import warnings

import pytest

from lmdloc.io.benchmarks import downloads


@pytest.fixture
def mirror(mirror, tmp_path, monkeypatch):
    """The loopback mirror, with an empty cache."""
    monkeypatch.setattr(downloads, "user_cache_path", lambda name: tmp_path / "cache")
    yield mirror
    # pooch leaves a failed download's socket open, which would warn in some later test.
    with warnings.catch_warnings(action="ignore", category=ResourceWarning):
        gc.collect()
