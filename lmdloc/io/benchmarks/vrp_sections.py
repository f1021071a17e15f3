"""The keywords and the sections of a file in TSPLIB's syntax, as CVRPLIB extends it."""

import re

import numpy as np

from lmdloc.io.benchmarks.edge_weights import Floats
from lmdloc.io.tables.values import clean
from lmdloc.model.validation import LARGEST_NUMBER, InputError, number, suggestion

_KEYWORD = re.compile(r"([A-Z][A-Z_]+)(?:\s*:\s*|\s+|$)(.*)", re.IGNORECASE)


class Sections:
    """A file's parts by their names in capitals. Errors name the line at fault."""

    def __init__(self, text: str) -> None:
        self.values: dict[str, str] = {}
        self.lines: dict[str, list[tuple[int, str]]] = {}
        section = None
        for line_number, line in enumerate(map(clean, text.splitlines()), 1):
            if line.upper() == "EOF":
                break
            if not line or line.startswith("#"):
                continue
            if keyword := _KEYWORD.fullmatch(line):
                section = self._begin(keyword[1].upper(), keyword[2], line_number)
            elif section is None:
                raise InputError(f"line {line_number} has no keyword, and is in no section")
            else:
                section.append((line_number, line))

    def _begin(self, name: str, rest: str, line_number: int) -> list[tuple[int, str]] | None:
        if name in self and name != "COMMENT":
            raise InputError(f"line {line_number} gives {name} a second time")
        if not name.endswith("_SECTION"):
            self.values.setdefault(name, rest)
            return None
        self.lines[name] = [(line_number, rest)] if rest else []
        return self.lines[name]

    @property
    def names(self) -> list[str]:
        return [*self.values, *self.lines]

    def __contains__(self, name: str) -> bool:
        return name in self.names

    def _require(self, name: str) -> None:
        if name not in self:
            alike = [other for other in self.names if other[:3] == name[:3]]
            raise InputError(f"the file has no {name}{suggestion(name, alike)}")

    def word(self, name: str) -> str:
        self._require(name)
        return self.values[name].upper()

    def number(self, name: str) -> float:
        return number(_to_number(self.word(name), name), name)

    def numbers(self, name: str) -> Floats:
        """Return all the numbers of a section, however its lines are wrapped."""
        self._require(name)
        return np.concatenate([[], *(_to_numbers(*line) for line in self.lines[name])])

    def by_node(self, name: str, width: int) -> dict[int, list[float]]:
        """Return the ``width`` values that each line of a section gives to its node."""
        self._require(name)
        found: dict[int, list[float]] = {}
        for line_number, line in self.lines[name]:
            node, *values = _to_numbers(line_number, line).tolist()
            if len(values) != width or not node.is_integer():
                raise InputError(
                    f"line {line_number} must have a node's number and {width} more, not {line!r}"
                )
            if node in found:
                raise InputError(f"line {line_number} gives node {node:.0f} a second time")
            found[int(node)] = values
        return found


def _to_numbers(line_number: int, line: str) -> Floats:
    return np.array([_to_number(word, f"line {line_number}") for word in line.split()])


def _to_number(word: str, where: str) -> float:
    try:
        if abs(value := float(word)) <= LARGEST_NUMBER:
            return value
    except ValueError:
        pass
    raise InputError(f"{where}: {word[:40]!r} is not a number")
