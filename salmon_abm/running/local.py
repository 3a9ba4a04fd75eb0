"""Worker processes on this machine. They start afresh, as on Windows, and get classes from a notebook by value."""

from __future__ import annotations

import gc
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import contextmanager
from typing import TYPE_CHECKING

import loky
import psutil

from salmon_abm.errors import ReplicateError
from salmon_abm.running.imports import standard_library_first
from salmon_abm.running.threads import ONE_THREAD

# A worker imports this module before `start_worker` can run, so the libraries must wait.
if TYPE_CHECKING:
    from salmon_abm.running.task import Tables, Task


def start_worker(parent: int, tidy_up: Callable[[], None] = lambda: None) -> None:
    """A worker leaves Ctrl-C to its parent, and ends when the parent does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The libraries make half a million objects that last, and searching them for garbage slows the start.
    gc.set_threshold(20_000)
    threading.Thread(target=_leave_with, args=(parent, tidy_up), daemon=True).start()


def _leave_with(parent: int, tidy_up: Callable[[], None]) -> None:
    """A killed parent cannot stop its workers, so they watch for it."""
    try:
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    except psutil.NoSuchProcess:
        pass
    tidy_up()
    os._exit(1)


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """Workers started in here inherit the deafness, so Ctrl-C during their imports prints no traceback."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


@contextmanager
def _safe_imports() -> Iterator[None]:
    """loky's processes start by importing from the current folder, and then take over this process's import path."""
    path, setting = sys.path, os.environ.get("PYTHONSAFEPATH")
    sys.path, os.environ["PYTHONSAFEPATH"] = standard_library_first(), "1"
    try:
        yield
    finally:
        sys.path = path
        if setting is None:
            os.environ.pop("PYTHONSAFEPATH", None)
        else:
            os.environ["PYTHONSAFEPATH"] = setting


def run_on_workers(
    tasks: dict[int, Task], jobs: int, *, also_here: bool = False
) -> Generator[tuple[int, Tables], None, None]:
    """Each task's key and tables, as they finish. With `also_here`, this process is one of the `jobs`."""
    # For the whole job, since loky replaces a worker whose memory has grown.
    with _safe_imports():
        yield from _run_on_pool(tasks, jobs - also_here, also_here)


def _run_on_pool(tasks: dict[int, Task], workers: int, also_here: bool) -> Generator[tuple[int, Tables], None, None]:
    waiting = deque(tasks)
    running: dict[Future, int] = {}
    pool = loky.ProcessPoolExecutor(workers, initializer=start_worker, initargs=(os.getpid(),), env=ONE_THREAD)

    def hand_out() -> None:
        while waiting and len(running) < workers * _queue_length(len(waiting), also_here):
            key = waiting.popleft()
            running[pool.submit(tasks[key].run)] = key

    try:
        with _deaf_to_ctrl_c():
            hand_out()
        while running:
            if also_here and waiting:
                key = waiting.popleft()
                yield key, tasks[key].run()
            # The timeout lets Ctrl-C through on Windows.
            for future in wait(running, 0 if also_here and waiting else 0.5, FIRST_COMPLETED).done:
                tables = future.result()
                yield running.pop(future), tables
            hand_out()
    except BrokenExecutor as error:
        suspects = " or ".join(tasks[key].label for key in sorted(running.values())[:workers])
        raise ReplicateError(
            f"A worker died while running {suspects}. If memory ran out, lower --jobs. Then repeat the command."
        ) from error
    finally:
        pool.shutdown(wait=True, kill_workers=True)


def _queue_length(waiting: int, also_here: bool) -> int:
    """Tasks for each worker: enough to last while this process runs one, but no more than are left for it."""
    return min(max(waiting - 1, 1), 4) if also_here else 2
