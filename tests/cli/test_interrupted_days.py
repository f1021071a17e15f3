"""What `simulate` leaves in its folder when it is stopped."""

import errno
import os
import signal
from contextlib import suppress
from itertools import count
from pathlib import Path

import pandas as pd
import pytest

import lmdloc
from lmdloc.cli import main
from lmdloc.simulation.world import World

COMMAND = ["simulate", "att48-2-12-18", "--days", "4", "--iterations", "100", "--out"]


def press_ctrl_c_on(number, monkeypatch):
    morning = World.morning

    def interrupted(world, day, done):
        if day == number:
            os.kill(os.getpid(), signal.SIGINT)
        return morning(world, day, done)

    monkeypatch.setattr(World, "morning", interrupted)


def test_ctrl_c_keeps_the_finished_days(tmp_path, monkeypatch, capsys):
    press_ctrl_c_on(3, monkeypatch)
    assert main([*COMMAND, str(tmp_path)]) == 130
    assert "Stopped on day 3" in capsys.readouterr().out
    assert pd.read_csv(tmp_path / "days.csv").day.tolist() == [1, 2]
    assert len(list(tmp_path.glob("day-*"))) == 4


def test_ctrl_c_on_the_first_day_keeps_the_earlier_run(tmp_path, monkeypatch):
    main([*COMMAND, str(tmp_path)])
    press_ctrl_c_on(1, monkeypatch)
    assert main([*COMMAND, str(tmp_path)]) == 130
    assert len(pd.read_csv(tmp_path / "days.csv")) == 4


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_run_without_a_day_keeps_the_earlier_run(tmp_path, capsys):
    main([*COMMAND, str(tmp_path)])
    earlier = contents(tmp_path)
    assert main([*COMMAND, str(tmp_path), "--locker-capacity", "0", "--when-full", "stop"]) == 3
    assert "Wrote nothing" in capsys.readouterr().out
    with pytest.warns(lmdloc.InputWarning, match="keeps its earlier run"):
        lmdloc.simulate("att48-2-12-18", capacity=0, when_full="stop").save(tmp_path)
    assert contents(tmp_path) == earlier


def test_a_write_that_fails_at_any_step_keeps_the_earlier_run(tmp_path, monkeypatch):
    lmdloc.simulate("att48-2-12-18", days=3, iterations=10).save(tmp_path)
    earlier, new = contents(tmp_path), lmdloc.simulate("pr76-2-12-18", days=2, iterations=10)
    rename = Path.replace
    for fatal in range(16):  # 4 files are written, 7 leave and 5 come.
        steps = count(-fatal)

        def failing(path, target, steps=steps):
            if next(steps) == 0:
                raise OSError(errno.ENOSPC, "No space left on device")
            return rename(path, target)

        monkeypatch.setattr(Path, "replace", failing)
        with pytest.raises(lmdloc.InputError, match="No space left"):
            new.save(tmp_path)
        assert contents(tmp_path) == earlier


def test_an_input_in_the_folder_is_not_replaced(tmp_path):
    main([*COMMAND, str(tmp_path)])
    assert main(["simulate", str(tmp_path / "day-02.instance.json"), "--out", str(tmp_path)]) == 2


class Killed(BaseException):
    pass


def test_a_kill_at_any_step_of_saving_never_mixes_two_runs(tmp_path):
    old = lmdloc.simulate("att48-2-12-18", days=3, iterations=10)
    new = lmdloc.simulate("pr76-2-12-18", days=2, iterations=10)
    for fatal in count():
        old.save(tmp_path)
        is_whole = save_until_killed(new, tmp_path, fatal)
        names = [lmdloc.read(path).name for path in tmp_path.glob("day-*.instance.json")]
        assert len({name.split("-")[0] for name in names}) <= 1
        if (tmp_path / "days.csv").exists():
            assert len(list(tmp_path.glob("day-*"))) == 2 * len(pd.read_csv(tmp_path / "days.csv"))
        if is_whole:
            break
    assert fatal > 10 and names[0].startswith("pr76")


def save_until_killed(simulation, folder, fatal):
    """Save, and die at the renaming or removal of this number. Return whether all was saved."""
    steps = count()

    def deadly(operation):
        def step(*arguments, **options):
            if next(steps) >= fatal:
                raise Killed
            return operation(*arguments, **options)

        return step

    with suppress(Killed), pytest.MonkeyPatch.context() as patch:
        patch.setattr(Path, "replace", deadly(Path.replace))
        patch.setattr(Path, "unlink", deadly(Path.unlink))
        simulation.save(folder)
        return True
    return False
