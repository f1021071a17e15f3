import re
import subprocess

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output

from book.build import ROOT, build, execute, fingerprint, prepare_for_readers, with_buttons

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
OUTSIDE_THE_BOOK = {"solve"}
KERNEL = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}


def test_every_page_is_in_the_table_of_contents():
    listed = re.findall(r"(?:root|file): (\S+)", (ROOT / "_toc.yml").read_text())
    pages = [path for path in NOTEBOOKS if path.stem not in OUTSIDE_THE_BOOK]
    pages += (ROOT / "book").rglob("*.md")
    assert sorted(listed) == sorted(p.relative_to(ROOT).with_suffix("").as_posix() for p in pages)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_stored_without_outputs_for_the_usual_kernel(path):
    notebook = nbformat.read(path, as_version=4)
    assert notebook.metadata.kernelspec.name == "python3"
    assert not any(cell.get("outputs") for cell in notebook.cells)


@pytest.mark.parametrize(
    ("remote", "env", "url"),
    [
        ("git@github.com:owner/name.git", {}, "https://github.com/owner/name"),
        ("https://user:secret@github.com/owner/na.me", {}, "https://github.com/owner/na.me"),
        ("../elsewhere", {"GITHUB_REPOSITORY": "fork/name"}, "https://github.com/fork/name"),
        ("../elsewhere", {}, None),
    ],
)
def test_the_buttons_follow_the_repositorys_own_address(remote, env, url, tmp_path):
    for arguments in (["init", "-q", "-b", "trunk"], ["remote", "add", "origin", remote]):
        subprocess.run(["git", *arguments], cwd=tmp_path, check=True)
    config = with_buttons({"html": {}}, tmp_path, env)
    assert config.get("repository") == (url and {"url": url, "branch": "trunk"})
    assert (f"git clone {url}" in str(config)) == (url is not None)
    assert ("launch_buttons" in config) == (url is not None)


def test_a_notebook_runs_again_only_when_its_inputs_change(tmp_path, monkeypatch):
    monkeypatch.setenv("LMDLOC_STORED_ONLY", "1")
    monkeypatch.setenv("MPLBACKEND", "Agg")
    data, source, folder = tmp_path / "data" / "n", tmp_path / "page.ipynb", tmp_path / "executed"
    for path in (data.parent, folder):
        path.mkdir()
    page = new_notebook(cells=[new_code_cell(f"6 // int(open({str(data)!r}).read())")])
    page.metadata.update(KERNEL)
    for path in (source, folder / source.name):
        nbformat.write(page, path)
    data.write_text("2")
    before = fingerprint(tmp_path)
    assert execute(source, folder, before) is None
    (cell,) = nbformat.read(folder / source.name, as_version=4).cells
    assert (cell.outputs[0].data["text/plain"], cell.metadata) == ("3", {"tags": ["hide-input"]})
    data.write_text("0")
    assert execute(source, folder, before) is None
    assert "ZeroDivisionError" in execute(source, folder, fingerprint(tmp_path))


def test_a_notice_of_first_use_is_dropped_and_a_warning_is_kept():
    texts = ["Compiling the solver, once.\n", "Compiling the solver, once.\nUserWarning: no\n"]
    cell = new_code_cell(outputs=[new_output("stream", name="stderr", text=t) for t in texts])
    notebook = new_notebook(cells=[cell])
    prepare_for_readers(notebook)
    assert [output.text for output in notebook.cells[0].outputs] == texts[1:]


def test_a_preview_of_an_unknown_notebook_is_refused(tmp_path):
    with pytest.raises(SystemExit, match="no notebook tabel-5"):
        build(tmp_path, ["tabel-5"])
