"""A file that ends with a digest of itself, so that a command may replace it only while nobody has changed it."""

import re
import warnings
from collections.abc import Iterable
from pathlib import Path

from salmon_abm.errors import InputError, InputWarning
from salmon_abm.files.folder import digest, is_input, unused, write_atomically

_SIGNATURE = "\n# salmon-abm wrote this file, and will not replace it once you have edited it. Digest: "
# Releases 1 and 2 signed nothing, but began each scenario so.
_UNSIGNED = "# Each value is marked fitted (to your data)"
# An update holds its user's edits, though nobody has changed it since it was written.
UPDATED = "\n# `new --update` wrote this file, and kept the edits of the one before.\n"


def is_intact(text: str) -> bool:
    body, _, signature = text.rpartition(_SIGNATURE)
    return signature.strip() == digest(body.encode())


def unsigned(text: str) -> str:
    return re.sub(f"{re.escape(_SIGNATURE)}.*", "", text)


def refuse_loss(path: Path, inputs: Iterable[Path], *, force: bool) -> None:
    if path.is_dir() or is_input(path, inputs):
        raise InputError(f"--out {path}: this is a folder or an input. Name a new file, such as my-river.toml.")
    if not path.exists():
        return
    text = path.read_text(encoding="utf-8", errors="replace")
    if not is_intact(text) and (_SIGNATURE in text or not text.startswith(_UNSIGNED)):
        why = "it has changed since salmon-abm wrote it" if _SIGNATURE in text else "salmon-abm did not write this file"
        raise InputError(f"--out {path}: {why}, so it will not be replaced. Move it, or name another.")
    if not force:
        raise InputError(f"--out {path}: this file exists. Add --force to replace it, or name another.")


def signed(text: str) -> str:
    return f"{text}{_SIGNATURE}{digest(text.encode())}\n"


def write_signed(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    old = path.read_text(encoding="utf-8", errors="replace") if path.exists() else ""
    older = old.startswith(_UNSIGNED) and not is_intact(old)
    if older or (UPDATED in old and UPDATED not in text):
        write_atomically(copy := unused(path.with_name(f"{path.name}.replaced")), path.read_bytes())
        why = f"An older release wrote {path}" if older else f"{path} is an update, and may hold your edits"
        warnings.warn(f"{why}. It is kept as {copy}.", InputWarning, stacklevel=2)
    write_atomically(path, text.encode())
