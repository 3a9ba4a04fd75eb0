import os
import signal
import subprocess
import sys
import time

import pandas as pd
import psutil
import pytest
from pandas.testing import assert_frame_equal

from salmon_abm import Female, load_results, simulate, sweep
from salmon_abm.errors import ReplicateError
from salmon_abm.files import folder
from salmon_abm.running import checkpoints, task
from salmon_abm.running.runner import run_tasks

SIZE = {"scale": 0.02, "years": 8, "replicates": 4}
posix = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")


def assert_same(one, other):
    assert one.tables().keys() == other.tables().keys()
    for name, table in one.tables().items():
        assert_frame_equal(table, other.tables()[name], check_exact=True)


@pytest.fixture
def started(monkeypatch):
    """The replicates for which a model is really built."""
    from salmon_abm import model

    numbers, build = [], model.SalmonModel

    def counting(scenario, **options):
        numbers.append(options["replicate"])
        return build(scenario, **options)

    monkeypatch.setattr(model, "SalmonModel", counting)
    return numbers


@pytest.mark.slow
def test_workers_give_the_same_tables_even_for_a_class_that_cannot_be_imported():
    class Local(Female):
        def fecundity(self):
            return super().fecundity() * self.random.uniform(0.5, 1)

    assert_same(*(simulate("kenai-chinook", female_class=Local, jobs=jobs, **SIZE) for jobs in (1, 2)))


def test_a_failure_names_its_replicate_and_seed():
    class Fragile(Female):
        def fecundity(self):
            return 1 / (self.model.streams.replicate - 2) ** 2

    with pytest.raises(ReplicateError, match="replicate 2 of kenai-chinook with seed 7 failed: ZeroDivisionError"):
        simulate("kenai-chinook", female_class=Fragile, seed=7, **SIZE)


@pytest.mark.slow
def test_a_worker_that_dies_names_what_it_was_running():
    class Fatal(Female):
        def fecundity(self):
            os._exit(1)

    with pytest.raises(ReplicateError, match="A worker died while running replicate 0 of kenai-chinook with seed 1"):
        simulate("kenai-chinook", female_class=Fatal, jobs=2, **SIZE)


def test_only_missing_or_damaged_work_is_done_again(tmp_path, started):
    whole = simulate("kenai-chinook", model="individual", checkpoints=tmp_path, **SIZE)
    lost, torn, *_ = tmp_path.iterdir()
    lost.unlink()
    torn.write_bytes(torn.read_bytes()[:-20])
    started.clear()
    assert_same(simulate("kenai-chinook", model="individual", checkpoints=tmp_path, **SIZE), whole)
    assert len(started) == 2


def test_work_of_another_seed_scenario_or_version_is_never_mixed_in(tmp_path, started, monkeypatch, river):
    def runs(scenario="kenai-chinook", **options):
        started.clear()
        simulate(scenario, checkpoints=tmp_path, **SIZE | options)
        return len(started)

    assert [runs(), runs(), runs(replicates=5), runs(seed=2), runs(river(edits={"noise.log_sd": 0.3}))] == [
        4,
        0,
        1,
        4,
        4,
    ]
    assert [runs(female_class=Female), runs(female_class=Female)] == [4, 4]
    monkeypatch.setattr(task, "build", lambda: "another")
    assert runs() == 4


def test_a_sweep_resumes(tmp_path, started):
    first, second = (sweep("kenai-chinook", vary={"noise.log_sd": [0, 1]}, checkpoints=tmp_path, **SIZE) for _ in "12")
    assert len(started) == 8
    assert_frame_equal(first.replicates, second.replicates, check_exact=True)


@pytest.mark.slow
@pytest.mark.parametrize(("module", "after"), [(checkpoints, 2), (folder, 3)])
def test_after_a_full_disk_the_same_command_carries_on(command, monkeypatch, started, module, after):
    words = ["run", "kenai-chinook", "--scale", 0.02, "--years", 8, "--replicates", 4, "--jobs", 1, "--out", "out"]
    write, room = module.write_atomically, iter(range(after))

    def filling(path, content):
        if next(room, None) is None:
            raise OSError(28, "No space left on device", str(path))
        write(path, content)

    with monkeypatch.context() as patch:
        patch.setattr(module, "write_atomically", filling)
        full = command(*words)
    assert full.exit_code == 2 and "No space left" in full.stderr and not os.path.exists("out/summary.json")  # noqa: PTH110
    started.clear()
    assert command(*words).exit_code == 0 and len(started) == (2 if module is checkpoints else 0)
    assert_same(load_results("out"), simulate("kenai-chinook", **SIZE))


def test_a_large_twin_job_gives_each_replicate_as_a_small_one_does(monkeypatch):
    whole = simulate("chignik-sockeye", model="aggregate", replicates=7, years=8)
    monkeypatch.setattr("salmon_abm.aggregate.twin._BATCH", 3)
    assert_same(simulate("chignik-sockeye", model="aggregate", replicates=7, years=8), whole)


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


def heed_ctrl_c():
    """A shell's background job, as a CI run may be, hands its children a deaf ear."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@posix
@pytest.mark.slow
@pytest.mark.parametrize("stop", ["ctrl-c", "kill"])
def test_a_stopped_run_leaves_no_worker_and_no_lock_and_carries_on(tmp_path, stop):
    words = [sys.executable, "-m", "salmon_abm", "run", "kenai-chinook", "--jobs", "2", "--out", str(tmp_path)]
    first = psutil.Popen(words, stderr=subprocess.PIPE, text=True, start_new_session=True, preexec_fn=heed_ctrl_c)
    wait_until(lambda: len(list(tmp_path.rglob("*.json.gz"))) >= 3)
    workers = first.children(recursive=True)
    first.suspend()
    rival = subprocess.run(words, capture_output=True, text=True)
    first.resume()
    assert rival.returncode == 2 and "another command is writing here" in rival.stderr
    os.killpg(first.pid, signal.SIGINT) if stop == "ctrl-c" else first.kill()
    assert "Traceback" not in first.communicate(timeout=60)[1]
    assert first.returncode == (130 if stop == "ctrl-c" else -signal.SIGKILL)

    def gone(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_until(lambda: all(map(gone, workers)))
    second = subprocess.run(words, capture_output=True, text=True)
    assert second.returncode == 0 and "Resuming" in second.stderr
    assert_frame_equal(pd.read_csv(tmp_path / "annual.csv"), simulate("kenai-chinook", jobs=2).annual)


@pytest.mark.slow
@pytest.mark.parametrize("own_code", [False, True])
def test_this_process_takes_one_workers_place_unless_a_users_code_could_crash_it(own_code):
    def process(**_):
        return {"where": {"process": os.getpid()}}

    told, tasks = [], [task.Task(process, {"female_class": Female if own_code else None}, "a task")] * 12
    done = run_tasks(tasks, jobs=2, progress=lambda done, due: told.append(done))
    processes = {tables["where"]["process"] for tables in done}
    assert told == list(range(1, 13))
    assert os.getpid() not in processes if own_code else len(processes) == 2 and os.getpid() in processes


def test_a_death_is_reported_while_this_process_works_too():
    def fatal(caller):
        return {} if os.getpid() == caller else os._exit(1)

    with pytest.raises(ReplicateError, match="A worker died while running task 0"):
        run_tasks([task.Task(fatal, {"caller": os.getpid()}, f"task {number}") for number in range(12)], jobs=2)


def test_this_process_and_a_worker_give_the_same_tables_as_this_process_alone():
    assert_same(*(simulate("kenai-chinook", jobs=jobs, **SIZE) for jobs in (1, 2)))
