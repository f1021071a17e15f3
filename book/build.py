"""Execute the notebooks with papermill, and build the book into _build/html.

    python -m book.build            the whole book
    python -m book.build NAME ...   a preview: only these notebooks, and only the changed pages

The notebooks in the repository hold no outputs. Their executed copies go into _build/source, which
mirrors the repository, and are kept until the notebook, the package, the data or the pins change.
"""

import hashlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import nbformat
import papermill
import yaml
from filelock import FileLock
from traitlets.config import Config

from book import checks

ROOT = Path(__file__).resolve().parents[1]
UNFOLDED = {"parameters", "show-input"}
QUOTED_DATA = (
    "data/findings.csv",
    "data/results/single-period-optima.csv",
)
CELL_SECONDS = 300
MOST_WORKERS = 4
# Anything else on standard error fails the build.
FIRST_USE_NOTICES = re.compile(r"((Compiling the solver|Matplotlib is building the font).*\n)+")


def build(root: Path, names: Sequence[str] = ()) -> None:
    """Build the book of the repository at ``root``, or exit with the reason why not."""
    notebooks = {path.stem: path for path in sorted((root / "notebooks").glob("*.ipynb"))}
    if unknown := set(names) - set(notebooks):
        sys.exit(f"no notebook {', '.join(sorted(unknown))}; there are {', '.join(notebooks)}")
    output = root / "_build"
    source, front_page = output / "source", output / "html" / "index.html"
    (source / "notebooks").mkdir(parents=True, exist_ok=True)
    with FileLock(output / "build.lock"):
        stage(root, source)
        run = partial(execute, folder=source / "notebooks", inputs=fingerprint(root))
        with ProcessPoolExecutor(min(os.cpu_count() or 1, MOST_WORKERS)) as workers:
            errors = list(workers.map(run, [notebooks[name] for name in names or notebooks]))
        if any(errors):
            sys.exit("\n".join(filter(None, errors)))
        check_findings(
            [source / "notebooks" / f"{name}.ipynb" for name in names or notebooks], not names
        )
        if not names:
            # Sphinx warns of a page only when it reads it, and leaves deleted pages behind.
            shutil.rmtree(output / "html", ignore_errors=True)
            shutil.rmtree(output / ".doctrees", ignore_errors=True)
        program = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()"]
        options = ["--path-output", str(root), "--warningiserror", "--keep-going", "--quiet"]
        if subprocess.run([*program, "build", str(source), *options]).returncode:
            sys.exit("the book has warnings or errors; see above")
    if not front_page.is_file():
        sys.exit(f"the build did not write {front_page}")


def check_findings(executed: Sequence[Path], is_whole: bool) -> None:
    """Exit unless every number that these pages find is the one in data/findings.csv."""
    if faults := [*checks.faults(executed, is_whole), *checks.disagreements()]:
        advice = "If the pages are right, run `make findings`."
        sys.exit("\n".join([*faults, advice]))


def stage(root: Path, source: Path) -> None:
    """Copy the pages, the code that they quote, and the configuration."""
    for folder in ("book", "lmdloc", "data/example"):
        shutil.rmtree(source / folder, ignore_errors=True)
        shutil.copytree(root / folder, source / folder, ignore=shutil.ignore_patterns("__pyc*"))
    for name in QUOTED_DATA:
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(root / name, source / name)
    for copy in (source / "notebooks").iterdir():
        if not (root / "notebooks" / copy.name).exists():
            copy.unlink()
    for notebook in (root / "notebooks").glob("*.ipynb"):
        if not (source / "notebooks" / notebook.name).exists():
            shutil.copy2(notebook, source / "notebooks")  # A preview needs every page to exist.
    shutil.copy2(root / "_toc.yml", source)
    config = yaml.safe_load((root / "_config.yml").read_text(encoding="utf-8"))
    (source / "_config.yml").write_text(yaml.safe_dump(with_buttons(config, root, os.environ)))


def with_buttons(config: dict[str, Any], root: Path, env: Mapping[str, str]) -> dict[str, Any]:
    """Add the repository's address, and the buttons that need it, if it is on GitHub."""

    def git(*arguments: str) -> str:
        if not shutil.which("git"):
            return ""
        command = ["git", "-C", str(root), *arguments]
        return subprocess.run(command, capture_output=True, text=True).stdout.strip()

    # Only the owner and the name are taken: a remote's address may hold a password.
    remote = re.search(
        r"[/@]github\.com[:/]([\w.-]+/[\w.-]+?)(\.git)?/?$", git("remote", "get-url", "origin")
    )
    repository = env.get("GITHUB_REPOSITORY") or (remote and remote[1])
    if not repository:
        return config
    branch = env.get("GITHUB_REF_NAME") or git("branch", "--show-current") or "HEAD"
    clone = f"git clone https://github.com/{repository}\ncd {repository.partition('/')[2]}"
    substitutions = {"get_the_source": f"```bash\n{clone}\n```"}
    return config | {
        "parse": config.get("parse", {}) | {"myst_substitutions": substitutions},
        "repository": {"url": f"https://github.com/{repository}", "branch": branch},
        "launch_buttons": {
            "binderhub_url": "https://mybinder.org",
            "notebook_interface": "jupyterlab",
        },
        "html": config["html"] | {"use_repository_button": True, "use_issues_button": True},
    }


def fingerprint(root: Path) -> bytes:
    """Return a digest of all that a notebook's outputs depend on, besides itself."""
    digest = hashlib.sha256(Path(__file__).read_bytes())
    patterns = ("lmdloc/**/*", "data/**/*", "benchmarks/*.py", "requirements.txt")
    for path in sorted(path for pattern in patterns for path in root.glob(pattern)):
        if path.is_file() and "__pycache__" not in path.parts:
            digest.update(bytes(path.relative_to(root)) + path.read_bytes())
    return digest.digest()


def execute(notebook: Path, folder: Path, inputs: bytes) -> str | None:
    """Bring a notebook's executed copy up to date, and return its error if it fails."""
    copy, key = folder / notebook.name, hashlib.sha256(inputs + notebook.read_bytes()).hexdigest()
    if nbformat.read(copy, as_version=4).metadata.get("inputs") == key:
        return None
    # A missing result is an error here, not hours of solving. The backend is the kernel's own.
    os.environ["LMDLOC_STORED_ONLY"] = "1"
    os.environ.pop("MPLBACKEND", None)
    started = time.perf_counter()
    try:
        with tempfile.TemporaryDirectory() as scratch:
            executed = papermill.execute_notebook(
                notebook,
                None,
                cwd=scratch,
                progress_bar=False,
                execution_timeout=CELL_SECONDS,
                # An idle kernel logs an error for the interrupt that precedes its shutdown.
                extra_arguments=["--IPKernelApp.log_level=CRITICAL"],
                # Sockets in the scratch folder: parallel kernels can race for TCP ports.
                config=Config(KernelManager={"transport": "ipc"} if os.name == "posix" else {}),
            )
    except Exception as error:  # Whatever one notebook's fault, the others still report theirs.
        return f"{notebook.name} failed: {error}"
    prepare_for_readers(executed)
    executed.metadata["inputs"] = key
    nbformat.write(executed, copy)
    print(f"executed {notebook.name} in {time.perf_counter() - started:.1f} s", flush=True)
    return None


def prepare_for_readers(notebook: nbformat.NotebookNode) -> None:
    """Fold the code, and drop what concerns only this machine, such as papermill's paths."""
    notebook.metadata.pop("papermill", None)
    for cell in notebook.cells:
        tags = set(cell.metadata.get("tags", ()))
        if cell.cell_type == "code" and not tags & UNFOLDED:
            cell.metadata["tags"] = sorted(tags | {"hide-input"})
        if "outputs" in cell:
            cell.outputs = [
                out for out in cell.outputs if not FIRST_USE_NOTICES.fullmatch(out.get("text", ""))
            ]
        cell.metadata.pop("papermill", None)
        cell.metadata.pop("execution", None)


if __name__ == "__main__":
    build(ROOT, sys.argv[1:])
