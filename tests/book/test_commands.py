"""Every block of commands or of Python in the README and the book runs as a reader pastes it.

A page's blocks run in turn, in a folder that looks like a clone. A block that needs no shell runs
in this process, which spares the imports of each command.
"""

import os
import re
import shlex
import signal
import socket
import subprocess
import sys
import venv
from contextlib import suppress
from pathlib import Path

import nbformat
import pytest
from papermill.cli import papermill

from book.build import ROOT
from lmdloc.cli import main
from tests.study.test_findings import SWEEP  # It runs there.
from tests.study.test_pages import RUN_AS_PRINTED

FENCE = re.compile(r"^ *```(\S*).*\n((?s:.*?))^ *```", re.MULTILINE)
COMMAND = re.compile(r"^(lmdloc|papermill|python3?|pip|make|import|from) ", re.MULTILINE)
PLAIN_COMMAND = re.compile(r"(lmdloc|papermill) [^$&|;<>(){}*?`#~]*")
PLACEHOLDERS = "is not for pasting"
DOCUMENTS = [
    ROOT / "README.md",
    *sorted(ROOT.glob("book/**/*.md")),
    *sorted(ROOT.glob("notebooks/*.ipynb")),
]
# What a slow command becomes. For papermill and for lmdloc, the last value of an option counts.
SMALLER = {
    r"^make ": "make --dry-run ",  # .ci/run runs the real ones.
    r"-m venv ": "-m venv --without-pip ",
    r'^pip install "\.\[': 'pip install --dry-run --no-index "lmdloc[',
    r"^lmdloc solve .*": r"\g<0> --time-limit 0.5",
    r"^papermill \S*(solve|own-data).ipynb .*": r"\g<0> -p time_limit 0.5",
    r"^papermill \S*compare.ipynb .*": r"\g<0> -p iterations_per_order 2 -p most_lockers 1",
    r"^papermill \S*formulation.ipynb .*": r"\g<0> -p time_limit 1",
    r"^papermill \S*exact-benchmark.ipynb .*": r"\g<0> -p time_limit 1",
    r"^papermill \S*siting.ipynb .*": r"\g<0> -p draws 1 -p iterations_per_door 1",
    r"^papermill \S*locker-siting.ipynb .*": r"\g<0> -p counts 2 -p way_costs 0",
    r"^papermill .* -p draws [35]\b.*": r"\g<0> -p draws 1 -p iterations 300",
    r"^papermill \S*table-[67].ipynb .* -p instances att48.*": r"\g<0> -p time_limit 0.2",
    r"^papermill \S*figures-6-8.ipynb .*": r"\g<0> -p counted_draws 5",
    # Any other model takes minutes to solve. This one's runs are stored.
    r"-p supply_cost 0.3": "-p local_cost 0.65 -p models 'Fees doubled'",
    r"^papermill notebooks/.*": r"\g<0> --no-request-save-on-cell-execute",
    r"time_limit=\d+\b": "time_limit=1",
}


def prose(document):
    if document.suffix == ".md":
        return document.read_text(encoding="utf-8")
    cells = nbformat.read(document, as_version=4).cells
    return "\n\n".join(cell.source for cell in cells if cell.cell_type == "markdown")


def blocks(document):
    """Return the language and the text of each block to run."""
    found = [block for block in FENCE.findall(prose(document)) if block[0] in ("bash", "python")]
    found = [(language, text.replace("\\\n", " ")) for language, text in found]
    if document.stem == "extending":  # tests/study/test_manual.py runs its Python.
        found = [(language, text) for language, text in found if language != "python"]
    if document.stem in RUN_AS_PRINTED:  # test_pages.py runs its first command, and reads the page.
        example = re.compile(rf"^papermill notebooks/{document.name} .*\n", re.MULTILINE)
        found = [(language, example.sub("", text, count=1)) for language, text in found]
    return [(language, text) for language, text in found if text and text != SWEEP]


def smaller(text):
    for pattern, replacement in SMALLER.items():
        text = re.sub(pattern, replacement, text, flags=re.MULTILINE)
    return text


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return str(probe.getsockname()[1])


def call(line):
    """Run a plain command in this process, and return its exit status. A failed notebook raises."""
    program, *arguments = shlex.split(line)
    try:
        return main(arguments) if program == "lmdloc" else papermill(arguments)
    except SystemExit as end:
        return end.code


def in_shell(text):
    """Return a block's exit status. What it leaves in the background is ended."""
    process = subprocess.Popen(["bash", "-e", "-c", text], start_new_session=True)
    try:
        return process.wait(timeout=300)
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)


def run(language, text):
    """Return the exit status of a block's first command that fails, or else 0."""
    if language == "python":
        exec(text, {"__name__": "__main__"})
        return 0
    lines = text.strip().splitlines()
    if all(map(PLAIN_COMMAND.fullmatch, lines)):
        return next(filter(None, map(call, lines)), 0)
    return in_shell(text)


@pytest.fixture
def _in_a_clone(tmp_path, monkeypatch):
    for name in ("Makefile", "pyproject.toml", "requirements.txt", "data", "notebooks"):
        (tmp_path / name).symlink_to(ROOT / name)
    venv.create(tmp_path / ".venv")  # An empty one, so the programs are those of this test run.
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("LMDLOC_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("LMDLOC_WORKERS", "1")
    monkeypatch.delenv("MPLBACKEND", raising=False)


def name(document):
    return document.relative_to(ROOT).as_posix()


@pytest.mark.usefixtures("_in_a_clone")
@pytest.mark.parametrize("document", list(filter(blocks, DOCUMENTS)), ids=name)
def test_a_pages_commands_run(document, capfd):
    for language, text in blocks(document):
        status = run(language, smaller(text).replace("8786", free_port()))
        output = "".join(capfd.readouterr())
        assert status == 0, f"{text}\n{output[-3000:]}"
        assert "does not provide the extra" not in output


@pytest.mark.usefixtures("_in_a_clone")
@pytest.mark.parametrize("next_line", ["make book", "lmdloc --version"])
def test_a_failure_is_seen_on_any_line(next_line, capfd):
    assert run("bash", smaller(f"lmdloc solve absent.csv\n{next_line}\n")) == 2
    assert "absent.csv" in capfd.readouterr().err
    assert run("bash", smaller("make bok\n")) != 0
    assert run("bash", "lmdloc --version\npapermill\n") != 0


@pytest.mark.parametrize("document", DOCUMENTS, ids=name)
def test_a_command_that_is_not_run_is_marked_for_the_reader(document):
    text = prose(document)
    for block in FENCE.finditer(text):
        if block[1] not in ("bash", "python") and COMMAND.search(block[2]):
            assert PLACEHOLDERS in text[: block.start()].strip().split("\n\n")[-1]
