import math

import numpy as np
import pytest
from pandas import DataFrame

from lmdloc.study import claims, paper
from lmdloc.study.claims import NOT_REPRODUCED, PARTLY, REPRODUCED

# Mean 10 and standard deviation 1. With t = 4.303, one more draw lies within 4.968 of the mean.
SAMPLES = [9, 10, 11]


@pytest.fixture
def printed(monkeypatch):
    """State a claim with this printed value, and return its id."""

    def state(paper, unit="%"):
        row = {"source": "Table 0", "statement": "So it is.", "paper": paper, "unit": unit}
        row |= {"kind": "empirical", "rule_set": "before"}
        monkeypatch.setattr(claims, "stated", lambda: {"id": row})
        return "id"

    return state


def test_the_confidence_interval_is_students():
    assert claims.interval([*SAMPLES, math.nan]) == pytest.approx((10, 7.5159, 12.4841), abs=1e-4)
    assert claims.interval(SAMPLES).text() == "10.0% [7.5, 12.5]"
    assert claims.interval([-4]).text() == "−4.0%"


@pytest.mark.parametrize(
    ("paper", "verdict"),
    [
        ("14.9", REPRODUCED),
        ("15", REPRODUCED),
        ("15.1", PARTLY),
        ("20", PARTLY),
        ("21", NOT_REPRODUCED),
        ("4", NOT_REPRODUCED),
        ("-10", NOT_REPRODUCED),
    ],
)
def test_a_number_must_be_one_that_a_draw_could_give(printed, paper, verdict):
    claim = claims.number(printed(paper), SAMPLES)
    assert (claim.verdict, claim.ours) == (verdict, "10.0% [5.0, 15.0]")


def test_a_count_is_allowed_no_rounding(printed):
    assert claims.number(printed("15", unit=""), SAMPLES).verdict == PARTLY
    assert claims.number(printed("14", unit=""), SAMPLES).verdict == REPRODUCED


def test_one_draw_has_no_interval_and_cannot_reproduce_a_number(printed):
    assert claims.number(printed("10"), [10]).verdict == PARTLY
    assert claims.number(printed("10"), []).verdict == NOT_REPRODUCED


@pytest.mark.parametrize(
    ("paper", "verdict"),
    [("8 to 32", REPRODUCED), ("8 to 90", PARTLY), ("1 to 90", NOT_REPRODUCED)],
)
def test_a_range_is_judged_by_both_ends(printed, paper, verdict):
    assert claims.span(printed(paper), SAMPLES, [29, 30, 31]).verdict == verdict


def test_a_check_that_no_possible_value_could_fail_is_not_empirical(printed):
    assert claims.number(printed("10"), SAMPLES, limits=(6, 14)).kind == "vacuous"
    assert claims.number(printed("10"), SAMPLES, limits=(6, 16)).kind == "empirical"
    ends = printed("9 to 10")
    assert claims.span(ends, SAMPLES, SAMPLES, limits=(6, 14)).kind == "vacuous"
    assert claims.span(ends, SAMPLES, [10, 10.1, 10.2], limits=(6, 14)).kind == "empirical"


@pytest.mark.parametrize(
    ("samples", "verdict"), [(SAMPLES, REPRODUCED), ([-1, 1, 3], PARTLY), ([-1, 1], NOT_REPRODUCED)]
)
def test_a_sign_needs_its_whole_interval_above_zero(printed, samples, verdict):
    assert claims.sign(printed(""), samples).verdict == verdict


@pytest.mark.parametrize(
    ("count", "needed", "verdict"),
    [(9, 0.9, REPRODUCED), (9, 1, PARTLY), (5, 0.9, PARTLY), (4, 0.9, NOT_REPRODUCED)],
)
def test_a_rule_is_judged_by_how_often_it_holds(printed, count, needed, verdict):
    claim = claims.share(printed(""), [case < count for case in range(10)], needed)
    assert (claim.verdict, claim.ours) == (verdict, f"in {count} of 10 cases")


def test_no_case_reproduces_nothing(printed):
    assert claims.share(printed(""), []).verdict == NOT_REPRODUCED


def test_no_two_stated_claims_share_an_id():
    files = [path.read_text("utf-8") for path in paper.FOLDER.glob("*-claims.csv")]
    assert len(claims.stated()) == sum(len(text.splitlines()) - 1 for text in files)


def test_the_joint_test_counts_the_ranks_exactly():
    draws = [[1, 2, 3]] * 2
    assert claims.rank_test([9, 9], draws) == pytest.approx(2 / 16)
    assert claims.rank_test([9], [[1, float("nan"), 2, 3]]) == pytest.approx(2 / 4)
    assert claims.rank_test([0, 1.5], draws) == pytest.approx(2 * 3 / 16)
    assert claims.rank_test([0, 9], draws) == claims.rank_test([5], [[5, 5]]) == 1


def test_the_joint_test_sees_a_shift_that_each_interval_misses(printed):
    days = DataFrame({"instance": np.repeat(range(8), 20), "cost": [*range(20)] * 8})
    shifted, spread = (DataFrame({"instance": range(8), "cost": c}) for c in (16, [3, 16] * 4))
    assert claims.number(printed("16"), range(20)).verdict == REPRODUCED
    assert claims.joint(printed("16"), days, shifted, "cost").verdict == NOT_REPRODUCED
    assert claims.joint(printed("10"), days, spread, "cost").verdict == REPRODUCED


def test_the_joint_test_rejects_a_true_model_about_one_time_in_twenty():
    samples = np.random.default_rng(0).poisson(4, (300, 4, 11))
    rejected = [claims.rank_test(one[:, 0], one[:, 1:]) < 0.05 for one in samples]
    assert 0.01 < np.mean(rejected) < 0.08


def test_a_shares_interval_stays_within_what_is_possible():
    assert claims.interval([40, 66], (0, 100)).text(0) == "53% [0, 100]"
