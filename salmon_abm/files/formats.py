"""CSV that a spreadsheet opens safely, and JSON that any parser accepts."""

import csv
import io
import json
import math
import re
import zipfile
from collections.abc import Mapping
from datetime import date
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

# A spreadsheet runs a cell that starts with one of these. The apostrophe is here so that the guard can be undone.
_ACTIVE = ("=", "+", "-", "@", "\t", "\r", "'")
# A spreadsheet may start a new cell at one of these too, unless it is inside quotes.
_SEPARATOR = re.compile(r"[;\t\r|]")


def guard(cell: object) -> object:
    """A cell that a spreadsheet will show as text."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(_ACTIVE) else cell


def unguard(cell: str) -> str:
    return cell.removeprefix("'")


def _are_counts(values: pd.Series) -> bool:
    return bool(((values.abs() < 2**53) & (values == values.round())).all())


def _needs_quotes(table: pd.DataFrame) -> bool:
    texts = [column.unique() for _, column in table.items() if not pd.api.types.is_numeric_dtype(column)]
    return any(isinstance(cell, str) and _SEPARATOR.search(cell) for cells in (table, *texts) for cell in cells)


def to_csv(table: pd.DataFrame) -> bytes:
    safe = table.rename(columns=guard)
    for name, column in safe.items():
        if pd.api.types.is_float_dtype(column) and column.hasnans and _are_counts(column.dropna()):
            safe[name] = column.astype("Int64")  # counts with gaps, which pandas holds as floats
        elif not pd.api.types.is_numeric_dtype(column) and any(guard(v) is not v for v in column.unique()):
            safe[name] = column.map(guard)
    text = safe.to_csv(
        index=False, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC if _needs_quotes(safe) else csv.QUOTE_MINIMAL
    )
    # Excel takes a file without the mark for the local code page.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def to_zip(files: Mapping[str, pd.DataFrame | str]) -> bytes:
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as entries:
        for name, content in files.items():
            entries.writestr(name, content if isinstance(content, str) else to_csv(content))
    return archive.getvalue()


def plain(value: Any) -> Any:
    """The same value in JSON's own types. What is not finite becomes null."""
    if isinstance(value, pd.DataFrame):
        return plain(value.to_dict("records"))
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(item) for item in value]
    if isinstance(value, np.generic):
        return plain(value.item())
    if value is pd.NA or value is pd.NaT or (isinstance(value, float) and not math.isfinite(value)):
        return None
    return str(value) if isinstance(value, PurePath | date) else value


def to_json(document: object) -> str:
    return json.dumps(plain(document), indent=2, allow_nan=False) + "\n"
