"""The catch beside a file's daily counts."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from salmon_abm.errors import InputError
from salmon_abm.tables.building.daily import COUNTS, read_daily
from salmon_abm.tables.reading import Reading

_CATCH = re.compile(r"(?i)(daily|total)?[ _]?(catch|harvest)[ _]?(daily)?")


def read_with_catch(paths: Sequence[Path], columns: dict[str, str], **options: Any) -> tuple[pd.DataFrame, Reading]:
    """As `read_daily`, with a `catch` from the column that is given or so named, in the files that have it."""
    given, columns = columns.get("catch"), {role: name for role, name in columns.items() if role != "catch"}
    found = read_daily(paths, columns=columns, **options)
    named = list(filter(_CATCH.fullmatch, found.reading.unused))
    if not (header := named[0] if given is None and len(named) == 1 else given):
        return found.counts, found.reading
    having = [path for path in paths if given or header in read_daily(path, columns=columns, **options).reading.unused]
    dates = {role: name for role, name in columns.items() if role not in (*COUNTS, "downstream", "direction")}
    catch = read_daily(having, columns=dates | {"count": header}, **options).counts.rename(columns={"count": "catch"})
    steps = catch["catch"].groupby(catch["date"].dt.year).diff()
    if not given and (steps > 0).sum() >= 20 and not (steps < 0).any():
        raise InputError(f'--daily: "{header}" may be a running total. If it is not, give --column "catch={header}".')
    found.reading.columns["catch"] = header
    return found.counts.merge(catch, how="outer").sort_values("date", ignore_index=True), found.reading
