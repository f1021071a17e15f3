"""The control's likelihood test, on made-up models whose truth is known."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2, f, kstest, multivariate_t

from lmdloc.study import book_finding, book_findings, measures
from tests.study.cells import defined_on

SEEDS, INSTANCES, SIZE = range(20), range(2), 3
CENTRES = {"true": 0.0, "near": 0.05, "far": 4.0}


def control(printed=None):
    """Return the page's functions, with normal draws around a centre in place of a model's runs."""
    names = defined_on(
        "control",
        **{"np": np, "pd": pd, "cache": cache, "chi2": chi2, "multivariate_t": multivariate_t},
        **{"measures": measures, "SEEDS": SEEDS, "PAPER": "paper"},
        STEPS=pd.Series(np.zeros(SIZE)),
    )
    rng = np.random.default_rng(0)
    shape = len(SEEDS), len(INSTANCES), SIZE
    draws = {centre: rng.normal(centre, 1, shape) for centre in CENTRES.values()}
    names.update(replicas=draws.__getitem__, printed_statistics=lambda: printed)
    return names


def test_one_more_draw_follows_the_predicted_distribution():
    predictive, rng, distances = control()["predictive"], np.random.default_rng(1), []
    for _ in range(1000):
        *seen, new = rng.normal(size=(9, SIZE)) @ [[1, 0, 0], [2, 1, 0], [0, 3, 5]]
        predicted = predictive(np.array(seen))
        off = new - predicted.loc
        distances.append(off @ np.linalg.solve(predicted.shape, off) / SIZE)
    assert kstest(distances, f(SIZE, predicted.df).cdf).pvalue > 0.01


def test_no_replica_is_scored_by_a_fit_that_has_seen_it():
    page = control()
    page["replicas"](0.0)[7] += 1000
    assert abs(page["fit"](0.0, 0, 7).loc).max() < 1
    assert page["fit"](0.0, 0, 8).loc.min() > 40


@pytest.mark.parametrize(("centre", "ruled_out"), [(0.0, ["far"]), (4.0, ["true", "near"])])
def test_only_models_far_from_the_printed_tables_are_ruled_out(centre, ruled_out):
    page = control(printed=np.full((len(INSTANCES), SIZE), centre))
    scored = page["scores"](CENTRES, INSTANCES)
    assert set(scored.loc["far"].idxmax(axis=1)) == {"far"}
    tested = page["against"](scored, "true")
    assert list(tested.index[tested.is_ruled_out]) == ruled_out
    assert (tested.score["far"].high < 0) == (centre == 0)
    assert list(tested.index[tested.is_firm]) == (["far"] if centre == 0 else [])


def test_only_doubled_fees_are_firmly_behind_ours_with_and_without_pr107():
    for name in ("score", "score_without_pr107"):
        behind = [one.keys["model"] for one in book_findings("control", name) if one.high < 0]
        assert behind == ["Fees doubled"]
    assert book_finding("control", "wrong_models_firmly_excluded").value == 1
