"""The verdicts on the stored runs."""

import re

import pytest

import lmdloc
from lmdloc.simulation.horizon import PAPER_HORIZONS
from lmdloc.study import grid, many_days, measures, paper, verdicts
from lmdloc.study.claims import REPRODUCED
from lmdloc.study.verdicts import OUR_MODEL, WRONG_MODELS


@pytest.fixture(autouse=True)
def _stored_only(monkeypatch, tmp_path_factory):
    monkeypatch.setenv("LMDLOC_STORED_ONLY", "1")
    monkeypatch.setenv("LMDLOC_CACHE", str(tmp_path_factory.getbasetemp() / "checks"))


def test_each_wrong_model_fails_a_claim_that_ours_passes():
    passes = verdicts.control({"ours": OUR_MODEL, **WRONG_MODELS}) == REPRODUCED
    assert "r2-overflow-day" not in passes.index
    for name in WRONG_MODELS:
        assert (passes.ours & ~passes[name]).any(), name


def test_every_claim_is_judged_once_on_the_page_of_its_source():
    judged = [(page, claim) for page in verdicts.SECTIONS for claim in verdicts.judge([page])]
    assert sorted(claim.id for _, claim in judged) == sorted(paper.claims())
    for page, claim in judged:
        numbers = [int(number) for number in re.findall(r"\d+", page)] or [6]
        assert numbers[0] <= int(claim.source.split()[-1]) <= numbers[-1], claim.id
    assert [claim.id for _, claim in judged if claim.kind == "vacuous"] == ["r2-overflow-day"]


def test_the_joint_claims_state_the_means_of_the_papers_columns():
    five, six = paper.best_runs("table-5"), paper.best_runs("table-6")
    columns = {f"joint-{m}-stops": five[f"{m}_stops"] for m in ("courier", "professional", "local")}
    for name, coverage in {"narrow": 1.25, "default": 1.5, "wide": 2.0}.items():
        columns[f"joint-saving-{name}"] = six.saving[six.coverage == coverage]
    columns["joint-no-local"] = paper.table("table-7").query("missing == 'local'").cost
    for claim, column in columns.items():
        assert paper.value(claim) == pytest.approx(column.mean(), abs=0.051)


def test_no_weights_that_tuning_tries_clearly_beat_the_default_policy():
    """Released programs rely on the defaults, so they cannot follow the winner of a near tie."""
    draws = {"instance": PAPER_HORIZONS, "seed": range(100, 103), "attendance": 0.5}
    runs = grid(**draws, accounting="unbiased")
    runs += grid(
        **draws, accounting="unbiased", planner="aware", recovery=[0.5, 1, 1.5], place=[0, 0.5, 1]
    )
    rows = many_days.results(runs)
    change = measures.change(rows, "paid_cost", planner="paper")
    by_seed = change.groupby([rows.seed, rows.recovery, rows.place]).mean().unstack([1, 2])
    default = by_seed[lmdloc.NoShowPolicy().recovery, lmdloc.NoShowPolicy().place]
    assert default.mean() < 0
    assert all(measures.interval(by_seed[other] - default).high >= 0 for other in by_seed)
