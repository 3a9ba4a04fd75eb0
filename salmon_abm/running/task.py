"""One piece of work, and what identifies it."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel

from salmon_abm.errors import InputError, NeedsIndividuals, ReplicateError
from salmon_abm.running.failures import FAILURES, describe_failure
from salmon_abm.running.memory import reuse_freed_memory
from salmon_abm.running.threads import one_thread

# A table is a DataFrame, or only its columns, which take far less time to make and to send.
Columns = dict[str, np.ndarray]
Tables = dict[str, pd.DataFrame | Columns]


@cache
def build() -> str:
    """Everything but the version number on which a seed's numbers depend: our source, NumPy and SciPy."""
    digest, package = hashlib.sha256(), Path(__file__).parents[1]
    for path in sorted(package.rglob("*.py"), key=Path.as_posix):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    minor = {name: ".".join(version(name).split(".")[:2]) for name in ("numpy", "scipy")}
    return f"source {digest.hexdigest()[:12]}, NumPy {minor['numpy']}, SciPy {minor['scipy']}"


@dataclass(frozen=True)
class Task:
    """`function(**arguments)` gives the same tables wherever it runs."""

    function: Callable[..., Tables]
    arguments: dict[str, Any]
    # For messages, as in "replicate 3 of kenai-chinook with seed 1".
    label: str
    # Peak memory, which limits how many run at once.
    memory: float = 0.0
    # Quicker than starting a worker.
    light: bool = False
    # Its tables take longer to save and read back than to make again.
    bulky: bool = False

    @one_thread()
    def run(self) -> Tables:
        reuse_freed_memory()
        try:
            return self.function(**self.arguments)
        except InputError as error:
            kind = NeedsIndividuals if isinstance(error, NeedsIndividuals) else InputError
            raise kind(f"{error} (In {self.label}.)") from None
        except FAILURES as error:
            failure = error if isinstance(error, ReplicateError) else describe_failure(error)
            raise ReplicateError(f"{self.label} failed: {failure}") from error

    def has_user_code(self) -> bool:
        return not _is_data(self.arguments)

    def fingerprint(self) -> str | None:
        """None for work that involves a user's own code, which may have changed since it was saved."""
        if self.has_user_code() or self.bulky:
            return None
        described = [self.function.__module__, self.function.__qualname__, _describe(self.arguments), build()]
        return hashlib.sha256(repr(described).encode()).hexdigest()[:32]


def _is_data(value: object) -> bool:
    if isinstance(value, dict):
        return all(map(_is_data, value.values()))
    if isinstance(value, list | tuple | np.ndarray):
        return all(map(_is_data, value))
    return value is None or isinstance(value, BaseModel | str | int | float | range | np.number)


def _describe(value: object) -> object:
    if isinstance(value, BaseModel) and not getattr(value, "own_baseline", None):
        return value.model_dump_json()
    if isinstance(value, dict):
        return {key: _describe(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_describe(item) for item in value]
    return value
