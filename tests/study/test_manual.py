"""The Python of "Adding to the study" runs, and does what the page says."""

import re

from lmdloc.io.files import DATA


def test_the_examples_of_a_users_own_ideas_run(folder, monkeypatch):
    monkeypatch.setenv("LMDLOC_WORKERS", "1")
    text = (DATA.parent / "book" / "extending.md").read_text(encoding="utf-8")
    blocks = re.findall("```python\n(.*?)```", text, re.DOTALL)
    experiments, constrained, simulated = results = [{"__name__": "__main__"} for _ in blocks]
    for block, names in zip(blocks, results, strict=True):
        exec(block, names)
    assert len(experiments["rows"]) == len(experiments["runs"])
    assert len(experiments["own_rows"]) == len(experiments["own_runs"])
    assert len(constrained["result"].plan.couriers) == 2
    assert simulated["run"].totals()["refusals"] > 0
