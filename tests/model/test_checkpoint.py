"""An interrupted run goes on from its checkpoint, and ends with the same bits."""

import shutil
import time

import pytest
from small_runs import assert_same_results, contents, small_options, small_run, start_command

from calomel import InputError, Loss, run
from calomel.model.checkpoint import Checkpoint
from calomel.model.model import Model

pytestmark = pytest.mark.usefixtures("kept_operators")

LONG = {
    "grid.resolution": "30x45",
    "run.start": "2015-01-30",
    "run.end": "2015-03-03",
    "run.sources": "ocean",
}
OFTEN = {"output.checkpoint_minutes": 0}


def interrupt(folder, changes, after, **options):
    """Ctrl-C, once this many checkpoints have been saved."""
    save, count = Checkpoint.save, iter(range(1, 99))

    def save_and_stop(*arguments):
        save(*arguments)
        if next(count) == after:
            raise KeyboardInterrupt

    with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Checkpoint, "save", save_and_stop)
        small_run(folder, changes | OFTEN, **options)


def assert_same_run(resumed, whole):
    assert_same_results(resumed, whole)
    for key in whole.summary.keys() - {"seconds", "notes"}:
        assert resumed.summary[key] == whole.summary[key], key
    assert any("Resumed" in note for note in resumed.summary["notes"])
    assert {p.name for p in resumed.folder.iterdir()} == {p.name for p in whole.folder.iterdir()}


@pytest.fixture
def days_run(monkeypatch):
    days, operator = [], Model.operator
    monkeypatch.setattr(Model, "operator", lambda model, t: days.append(t) or operator(model, t))
    return days


@pytest.fixture(scope="module")
def interrupted(tmp_path_factory):
    interrupt(folder := tmp_path_factory.mktemp("interrupted"), LONG, after=2)
    return folder


@pytest.fixture
def out(interrupted, tmp_path):
    return shutil.copytree(interrupted, tmp_path / "out")


def test_only_the_rest_is_run(out, tmp_path, days_run):
    assert [path.name for path in out.iterdir()] == ["checkpoint.npz"]
    resumed = small_run(out, LONG, resume=True)
    assert not [day for day in days_run if day.month == 2]
    assert_same_run(resumed, small_run(tmp_path / "whole", LONG))


def test_within_the_spin_up_and_after_it(tmp_path, days_run):
    changes = LONG | {"run.spinup": "auto", "run.end": "2015-02-02"}
    whole = small_run(tmp_path / "whole", changes)
    years = whole.summary["spinup_years"]
    assert years > 2
    interrupt(tmp_path / "out", changes, after=2)
    days_run.clear()
    interrupt(tmp_path / "out", changes, after=years - 2, resume=True)  # on the 1st of February
    assert_same_run(small_run(tmp_path / "out", changes, resume=True), whole)
    assert sum((day.month, day.day) == (7, 1) for day in days_run) == years - 2


def test_after_a_kill(tmp_path):
    changes, out = LONG | {"run.end": "2015-09-01"}, tmp_path / "out"
    with start_command("run", "--out", out, *small_options(changes | OFTEN)) as process:
        while not (out / "checkpoint.npz").exists() and process.poll() is None:
            time.sleep(0.005)
        process.kill()
    assert_same_run(small_run(out, changes, resume=True), small_run(tmp_path / "whole", changes))


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({}, {}, "unfinished run. Go on with `resume=True`"),
        ({"grid.levels": 9}, {"resume": True}, "grid.levels was 8, and is now 9"),
        ({"sources.ocean.scale": 2}, {"resume": True}, "from another run: sources.ocean"),
    ],
)
def test_it_is_neither_lost_nor_mixed_with_another_run(out, changes, options, message):
    before = contents(out)
    with pytest.raises(InputError, match=message):
        small_run(out, LONG | changes, **options)
    assert contents(out) == before


@pytest.mark.parametrize("damage", [lambda b: b[:-99], lambda b: b[:-9000] + b"?" + b[-8999:]])
def test_a_damaged_one_is_refused_and_can_be_replaced(out, damage):
    (out / "checkpoint.npz").write_bytes(damage((out / "checkpoint.npz").read_bytes()))
    with pytest.raises(InputError, match="not a whole checkpoint"):
        small_run(out, LONG, resume=True)
    small_run(out, {"run.sources": "ocean"}, overwrite=True)
    assert not (out / "checkpoint.npz").exists()


def test_resuming_needs_a_folder_but_no_checkpoint(tmp_path):
    with pytest.raises(InputError, match="`resume=True` needs `out`"):
        run(resume=True)
    assert small_run(tmp_path, {"run.sources": "ocean"}, resume=True).summary["burden_end_Mg"] > 0


def test_it_is_not_mixed_with_another_rate_of_loss(tmp_path):
    def losses(rate):
        return [Loss("mine", lambda air: rate, species="hg0", kind="dry")]

    interrupt(out := tmp_path / "out", LONG, after=1, losses=losses(1e-7))
    with pytest.raises(InputError, match="first rates of `losses`"):
        small_run(out, LONG, resume=True, losses=losses(1e-5))
    resumed = small_run(out, LONG, resume=True, losses=losses(1e-7))
    assert_same_run(resumed, small_run(tmp_path / "whole", LONG, losses=losses(1e-7)))
