"""Linear algebra runs on one thread while we work, and on the user's own number afterwards."""

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from salmon_abm.errors import ReplicateError
from salmon_abm.running.runner import run_tasks
from salmon_abm.running.task import Task
from salmon_abm.running.threads import one_thread


def threads():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


@pytest.fixture(autouse=True)
def users_own():
    with one_thread():
        if not threads():
            pytest.skip("this BLAS has no threads to limit")
    with threadpool_limits(2):
        yield
        assert threads() == {2}


def test_a_task_has_one_thread_and_a_failed_one_gives_the_others_back():
    (tables,) = run_tasks([Task(lambda: {"blas": {"threads": np.array([*threads()])}}, {}, "counting")])
    assert tables["blas"]["threads"].tolist() == [1]
    with pytest.raises(ReplicateError):
        run_tasks([Task(lambda: 1 / 0, {}, "failing")])


def test_work_that_overlaps_keeps_the_limit_until_the_last_of_it_ends():
    first, second = one_thread(), one_thread()
    first.__enter__(), second.__enter__()
    first.__exit__(None, None, None)
    assert threads() == {1}
    second.__exit__(None, None, None)
