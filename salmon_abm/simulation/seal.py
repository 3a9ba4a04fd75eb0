"""Telling whether results were edited after they were made, when their report would no longer match them."""

from typing import Any, Protocol, Self
from zlib import crc32

import numpy as np
import pandas as pd

from salmon_abm.errors import InputError
from salmon_abm.scenario import Scenario


def _fingerprint(column: pd.Series) -> int:
    # The compact columns of a long table are read as they lie.
    if isinstance(column.dtype, pd.CategoricalDtype):
        return crc32(column.cat.codes.to_numpy().tobytes() + repr(list(column.cat.categories)).encode())
    if isinstance(column.dtype, pd.Int32Dtype):
        return crc32(column.to_numpy(np.int32, na_value=-(2**31)).tobytes())
    if isinstance(column.dtype, np.dtype) and column.dtype.itemsize <= 4:
        return crc32(np.ascontiguousarray(column).data)
    if pd.api.types.is_numeric_dtype(column):
        return crc32(column.to_numpy(float, na_value=-1e30).tobytes())
    codes, values = pd.factorize(column)
    return crc32(codes.tobytes() + repr(list(values)).encode())


class Summarised(Protocol):
    """What `simulate`, `check` or an experiment returns."""

    scenario: Scenario
    summary: dict[str, Any]


class Sealed:
    scenario: Scenario

    def _sealed_tables(self) -> dict[str, pd.DataFrame]:
        raise NotImplementedError

    def _fingerprints(self) -> dict[str, int]:
        tables = self._sealed_tables().items()
        return {f"{name}['{key}']": _fingerprint(column) for name, table in tables for key, column in table.items()}

    def sealed(self) -> Self:
        vars(self).update(_seal=(self.scenario, self._fingerprints()))
        return self

    def need_unedited(self) -> None:
        """A column may have been added."""
        scenario, before = vars(self).get("_seal", (self.scenario, {}))
        now = self._fingerprints()
        edited = [key for key in before if now.get(key) != before[key]] if scenario == self.scenario else ["scenario"]
        if edited:
            raise InputError(
                f"These results' {edited[0]} was edited after they were made, so their report and scenario.toml would "
                "not match it. Save the results before you edit them, and save an edited table with its own to_csv()."
            )
