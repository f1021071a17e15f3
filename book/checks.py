"""What must hold between the executed pages and ``data/findings.csv``."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pandas import DataFrame

from lmdloc.study.findings import (
    COLUMNS,
    MIME_TYPE,
    NUMBERS,
    as_key,
    book_findings,
    from_row,
    outputs_of,
    read_book,
    stated,
)
from lmdloc.study.measures import CONFIDENCE

Address = tuple[str, str, dict[str, Any]]
# A number that is no part of a name or of a condition such as δ = 1.5, and its direction.
FIGURE = re.compile(r"(?<![\w.#/-])(?<!= )([−-]?)(\d[\d,]*)(?:\.(\d+))?(%?)( less| off| more)?")


def _claim(id: str) -> Address:
    return "scope", "claim", {"claim": id}


_COVERAGES = {"narrow": 1.25, "default": 1.5, "wide": 2.0}
_MODES = ("professional", "local", "courier")
# A verdict computes a measure again, so that other models can be put through it.
# Each such repeat, with the finding of the page that owns the measure.
REPEATS: list[tuple[Address, Address]] = [
    *(
        (_claim(f"joint-{mode}-stops"), ("table-5", "door_parcels", {"mode": mode}))
        for mode in _MODES
    ),
    *(
        (_claim(f"{claim}-{name}"), ("table-6", finding, {"coverage": coverage}))
        for name, coverage in _COVERAGES.items()
        for claim, finding in (("joint-saving", "courier_saving"), ("couriers", "courier_share"))
    ),
    (_claim("couriers-pay"), ("table-6", "courier_saving", {"coverage": 1.25})),
    (_claim("joint-no-local"), ("table-7", "extra_cost", {"without": "local"})),
    (_claim("local-fleet-pays"), ("table-7", "local_fleet_saving", {})),
    (_claim("couriers-cut-driving"), ("figure-3", "fleet_distance_saving", {"coverage": 1.5})),
    *(
        (
            _claim(f"d4-{percent}"),
            ("figures-4-5", "cost_of_no_shows", {"attendance": percent / 100}),
        )
        for percent in (80, 60, 50, 45)
    ),
    (_claim("crosses-baseline"), ("figures-11-13", "above_baseline", {"capacity": "W"})),
    (_claim("late-limited"), ("figures-11-13", "late", {"capacity": "W = 11"})),
    (_claim("late-unlimited"), ("figures-11-13", "late", {"capacity": "Unlimited"})),
    (("differences", "late", {"capacity": "W"}), ("figures-6-8", "late", {"attendance": 0.45})),
    (
        ("differences", "above_fixed", {"reading": "Our reading", "compensation": "detour"}),
        ("figure-10", "above_fixed", {"attendance": 1.0, "compensation": "detour"}),
    ),
]


def disagreements() -> Iterator[str]:
    """Name each repeat that does not give its owner's value in ``data/findings.csv``."""
    for repeat, owner in REPEATS:
        again, first = _values(*repeat), _values(*owner)
        if not (len(again) == len(first) == 1 and is_same(again[0], first[0])):
            yield f"{label(*repeat)} gives {again}, but {label(*owner)} gives {first}"


def _values(page: str, name: str, keys: Mapping[str, Any]) -> list[float]:
    return [one.value for one in book_findings(page, name, **keys)]


def label(page: str, name: str, keys: Mapping[str, Any]) -> str:
    """Name a finding, as in ``table-6: courier_saving, coverage=1.5``."""
    return ", ".join([f"{page}: {name}", *(f"{k}={as_key(keys[k])}" for k in sorted(keys))])


def is_same(one: float, other: float) -> bool:
    """Whether two values agree to the six digits of the file."""
    is_missing = math.isnan(one) and math.isnan(other)
    return is_missing or math.isclose(one, other, rel_tol=2e-5, abs_tol=1e-5)


def differences(stored: DataFrame, stated: DataFrame) -> Iterator[str]:
    old, new = (
        {
            label(row["notebook"], row["finding"], from_row(row).keys): row
            for row in table.to_dict("records")
        }
        for table in (stored, stated)
    )
    for name in old | new:
        if name not in old or name not in new:
            yield f"{name} is not {'on its page' if name in old else 'in the file'}"
            continue
        for part in NUMBERS:
            was, now = old[name][part], new[name][part]
            if not is_same(was, now):
                yield f"{name} has the {part} {now:.6g} on its page, and {was:.6g} in the file"
                break


def faults(executed: Iterable[Path], is_whole: bool) -> list[str]:
    """Return each way in which these pages disagree with the file, or with their own findings."""
    paths = list(executed)
    stored, outputs = read_book(), outputs_of(paths)
    if not is_whole:
        stored = stored[stored.notebook.isin([path.stem for path in paths])]
    return list(differences(stored, stated(outputs))) + [
        f"{page}: its answer says {figure}, which is none of its findings"
        for page, output in outputs.items()
        for figure in _unfounded("".join(output["text/markdown"]), output[MIME_TYPE])
    ]


def _unfounded(answer: str, output: Mapping[str, Any]) -> Iterator[str]:
    """Yield each figure of a page's answer that is neither a finding of it nor a parameter."""
    rows = output["findings"]
    parts = [(row[part], row["finding"]) for row in rows for part in NUMBERS]
    known = [(value, name) for value, name in parts if isinstance(value, int | float)]
    conditions = [value for row in rows for name, value in row.items() if name not in COLUMNS]
    for condition in re.findall(
        r"\d+\.?\d*", str([CONFIDENCE, *conditions, *output["parameters"].values()])
    ):
        known += [(float(condition), ""), (100 * float(condition), "")]
    for figure in figures(answer):
        if not any(figure.stands_for(value, name) for value, name in known):
            yield figure.text


class Figure(NamedTuple):
    """A decimal, a percentage or a negative number in a sentence."""

    text: str
    value: float
    decimals: int
    direction: str

    def stands_for(self, number: float, name: str = "") -> bool:
        """A cost that is ``2% less`` has changed by −2%, and one ``2% more`` is a saving of −2%."""
        is_negative = self.direction in (["more"] if "saving" in name else ["less", "off"])
        value = -self.value if is_negative else self.value
        return abs(number - value) <= 0.500001 / 10**self.decimals


def figures(sentence: str) -> Iterator[Figure]:
    """Yield a sentence's figures."""
    for found in FIGURE.finditer(sentence):
        sign, whole, decimals, percent, direction = found.groups("")
        size = float(f"{whole.replace(',', '')}.{decimals}0")
        if sign or decimals or percent:
            yield Figure(found[0], -size if sign else size, len(decimals), direction.strip())
