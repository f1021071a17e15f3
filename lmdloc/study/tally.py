"""What the runner tells of where its rows came from, and how recomputed ones compare."""

import math
from dataclasses import dataclass, field

from lmdloc.model.validation import counted
from lmdloc.study.store import Row

MOST_LISTED = 20
TOLERANCE = 1e-6
# These differ between two right answers, and so does any column with "seconds" in its name.
NOT_COMPARED = ("version", "software", "lower_bound", "gap")


@dataclass
class Tally:
    """Counts of runs. Of those solved again, ``differing`` says how each has changed."""

    name: str
    read: int = 0
    solved: int = 0
    agreeing: int = 0
    differing: list[str] = field(default_factory=list)

    def compare(self, run: str, old: list[Row], new: list[Row]) -> None:
        """Count a run that was stored before, and has been solved again."""
        if changes := differences(old, new):
            more = f", and {len(changes) - 2} more" if len(changes) > 2 else ""
            self.differing.append(f"{run}: {', '.join(changes[:2])}{more}")
        else:
            self.agreeing += 1

    def __str__(self) -> str:
        text = f"{self.name}: read {counted(self.read, 'stored run')} and solved {self.solved:,}."
        if compared := self.agreeing + len(self.differing):
            text += f" Of the {compared:,} that were stored before, {self.agreeing:,} agree"
            text += f" and {len(self.differing):,} differ:" if self.differing else "."
        lines = [text, *(f"- {change}" for change in self.differing[:MOST_LISTED])]
        if len(self.differing) > MOST_LISTED:
            lines.append(f"- and {len(self.differing) - MOST_LISTED:,} more")
        return "\n".join(lines)


def differences(old: list[Row], new: list[Row]) -> list[str]:
    """Return how the rows of one run have changed, as in ``cost 5.0 is now 4.2``."""
    if len(old) != len(new):
        return [f"{len(old)} rows are now {len(new)}"]
    found = []
    for before, after in zip(old, new, strict=True):
        names = [n for n in before | after if n not in NOT_COMPARED and "seconds" not in n]
        is_proved = before.get("status") == after.get("status") == "optimal"
        if is_proved and before.get("plan") != after.get("plan"):
            names = ["cost"]  # Two optimal plans may tie.
        for name in names:
            was, now = before.get(name, ""), after.get(name, "")
            if not _is_same(was, now):
                found.append(f"{name} {was[:20] or 'empty'} is now {now[:20] or 'empty'}")
    return found


def _is_same(first: str, second: str) -> bool:
    try:
        return first == second or math.isclose(float(first), float(second), rel_tol=TOLERANCE)
    except ValueError:
        return False
