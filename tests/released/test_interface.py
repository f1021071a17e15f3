"""A program that follows the released manual finds its names, flags and parameters.

Whatever it does not find is named in the changelog.
"""

import inspect
import json
from pkgutil import resolve_name

import pytest

from tests.released import interface
from tests.released.interface import RELEASE, RELEASED

RECORD = json.loads((RELEASED / RELEASE / "interface.json").read_text())
ROOT = RELEASED.parents[1]
NOTEBOOKS = ROOT / "notebooks"
GONE = (
    *("siting.SITES", "siting.announce", "siting.candidate_days", "siting.usual_count"),
    *("sizing.SIZED", "real_costs.OPTIONS", "levers.show", "diagrams.fee_maps", "drawing.ranges"),
    *("inputs.defaults", "inputs.matches", "inputs.sizes", "verdicts.summary"),
    *("Experiment.quick", "Experiment.stored", "Experiment.num_runs", "conclusions.ipynb"),
    *("Report.legs", "levers_file"),
)


def is_gone(name):
    return name.replace(":", ".").endswith(GONE)


def recorded(part):
    return [name for name in RECORD[part] if ":" not in name and not is_gone(name)]


def signature(arguments):
    return inspect.signature(eval(f"lambda {arguments[1:-1]}: None", {"nan": "nan"}))


def broken_calls(released, today):
    """Say how a call that suited the released arguments would fail, or mean something else."""
    old, new = signature(released).parameters, signature(today).parameters
    in_order = [name for name, one in new.items() if one.kind <= one.POSITIONAL_OR_KEYWORD]
    for position, (name, one) in enumerate(old.items()):
        if one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD):
            if all(other.kind != one.kind for other in new.values()):
                yield f"{one} is gone"
        elif name not in new:
            yield f"{name} is gone"
        elif one.kind <= one.POSITIONAL_OR_KEYWORD and in_order[position:][:1] != [name]:
            yield f"{name} has moved"
        elif one.default is not one.empty and new[name].default not in (one.default, None):
            # None leaves the choice to the function. The stored runs check what it chooses.
            yield f"{name} has another default"
    for name, one in new.items():
        is_variadic = one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD)
        if name not in old and one.default is one.empty and not is_variadic:
            yield f"{name} is new, and required"


@pytest.mark.parametrize(
    ("today", "fault"),
    [
        ("(a, b=1, d=0, *, c=2, **more)", None),
        ("(a, b=1)", "c is gone"),
        ("(a, *, b=1, c=2)", "b has moved"),
        ("(a, b=3, *, c=2)", "b has another default"),
        ("(a, b=1, *, c=2, d)", "d is new, and required"),
    ],
)
def test_the_comparison_allows_additions_and_nothing_else(today, fault):
    assert list(broken_calls("(a, b=1, *, c=2)", today)) == ([fault] if fault else [])


@pytest.mark.parametrize("name", recorded("names"))
def test_a_name_keeps_its_arguments_and_members(name):
    value, names = resolve_name(name), RECORD["names"]
    if released := names[name]:
        faults = broken_calls(released, interface.arguments(value))
        assert not [fault for fault in faults if not is_gone(f"{name}.{fault.split()[0]}")]
    for key, released in names.items():
        owner, _, member = key.partition(":")
        if owner == name and member and not is_gone(key):
            assert member in interface.members(value)
            if released:
                today = interface.arguments(getattr(value, member))
                assert not list(broken_calls(released, today)), member


@pytest.mark.parametrize("command", recorded("commands"))
def test_a_command_keeps_its_arguments_and_flags(command):
    released, today = RECORD["commands"][command], interface.commands()[command]
    assert today["arguments"] == released["arguments"]
    for flag, use in released["flags"].items():
        assert today["flags"].get(flag) in (use, use.removeprefix("required "), f"{use}s"), flag
    required = {flag for flag, use in today["flags"].items() if use == "required value"}
    assert required <= released["flags"].keys()


@pytest.mark.parametrize("name", recorded("notebooks"))
def test_a_notebook_keeps_its_parameters(name):
    released = [one for one in RECORD["notebooks"][name] if not is_gone(one)]
    assert set(released) <= set(interface.notebook_parameters(NOTEBOOKS / name))


@pytest.mark.parametrize("name", GONE)
def test_the_changelog_names_what_has_gone(name):
    assert f"`{name}`" in (ROOT / "CHANGELOG.md").read_text(encoding="utf-8")
