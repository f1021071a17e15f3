"""``python -m lmdloc.study``, the command behind ``make study``."""

from lmdloc.cli.study import app

if __name__ == "__main__":
    app(prog_name="python -m lmdloc.study")
