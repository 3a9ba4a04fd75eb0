"""An output folder: held by one command at a time, written atomically, and never at the cost of a user's file."""

import json
import os
import shutil
import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from hashlib import sha256
from itertools import count
from pathlib import Path
from types import TracebackType
from typing import Any, Self

import pandas as pd
from filelock import FileLock, Timeout

from salmon_abm.errors import InputError, InputWarning
from salmon_abm.files.formats import plain, to_csv, to_json
from salmon_abm.version import FORMAT, __version__

SUMMARY = "summary.json"
PARAMETERS, METHODS = "parameters.csv", "methods.md"
USUAL_FILES = ("report.html", PARAMETERS, METHODS)
WORK = ".salmon-abm"
_MOVE, _ELSEWHERE = "Move it, or name another --out.", "Name another --out."


@contextmanager
def _about(path: Path) -> Iterator[None]:
    """An error names the file that the user knows, and not our hidden copy of it."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error


def write_atomically(path: Path, content: bytes) -> None:
    """The file is either as it was or complete, whenever the program stops."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        with _about(path):
            with partial.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
    finally:
        with suppress(OSError):
            partial.unlink()


def new_folder(label: str) -> Path:
    """A folder under `results` that did not exist before. The label must not come from a user's data."""
    for number in count(1):
        path = Path("results") / f"{label}-{number}"
        try:
            path.parent.mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(f"results: cannot make this folder ({error.strerror}). Name one with --out.") from None
        with suppress(FileExistsError):
            path.mkdir()
            return path
    raise AssertionError


def digest(content: bytes) -> str:
    """Of a file's content. Git on Windows may change its line ends, which changes nothing for a reader."""
    return sha256(content.replace(b"\r\n", b"\n")).hexdigest()[:32]


def _summary_digest(summary: dict[str, Any]) -> str:
    """A summary holds its own digest, which is therefore of all the rest."""
    return digest(to_json({key: value for key, value in summary.items() if key != "digests"}).encode())


def has_changed(path: Path, digests: Collection[str]) -> bool:
    content = path.read_bytes()
    with suppress(ValueError, AttributeError):
        if path.name == SUMMARY:
            return _summary_digest(json.loads(content)) not in digests
    return digest(content) not in digests


def _listed(manifest: Path) -> dict[str, list[str]]:
    """The files that one of our manifests claims, with the digests that each may have. Older ones record none."""
    try:
        document = json.loads(manifest.read_text(encoding="utf-8"))
        names = document["files"] if document["program"] == "salmon-abm" else []
        digests = document.get("digests", {})
        # Anything but a bare file name is not ours.
        return {name: digests.get(name, "").split() for name in names if name == Path(name).name and name.strip(".")}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return {}


def is_input(path: Path, inputs: Iterable[Path]) -> bool:
    """Under any name, or through a link."""
    return path.exists() and any(each.exists() and path.samefile(each) for each in inputs)


def unused(stem: Path) -> Path:
    """The first of stem-1, stem-2 and so on that does not exist."""
    return next(path for number in count(1) if not os.path.lexists(path := stem.with_name(f"{stem.name}-{number}")))


class OutputFolder:
    """Enter it before the work starts, so that a refusal costs nothing, and call `write` at the end.

    `names` are the files that the command will write. `summary.json` lands last, and marks the results as finished.
    `force` replaces earlier results, but none of the command's `inputs`, and no file that has changed since.
    """

    def __init__(
        self,
        path: str | Path,
        names: Iterable[str] = (),
        *,
        force: bool = False,
        made: bool = False,
        inputs: Iterable[Path] = (),
    ) -> None:
        self.path, self._inputs = Path(path), list(inputs)
        # A folder that exists only for this command goes again if the command leaves nothing in it.
        self._made = made or not self.path.exists()
        self.work = self.path / WORK
        self.checkpoints = self.work / "checkpoints"
        self._names = {SUMMARY, *names}
        self._force = force
        self._lock = FileLock(self.work / "lock", timeout=0)
        self._saved_before: set[Path] = set()

    def __enter__(self) -> Self:
        self._refuse_loss(self._names)
        try:
            self.work.mkdir(parents=True, exist_ok=True)
            self._lock.acquire()
        except Timeout:
            raise InputError(f"{self.path}: another command is writing here. Wait, or name another --out.") from None
        except OSError as error:
            raise InputError(f"{self.path}: cannot write here ({error.strerror}). Name another --out.") from None
        self._saved_before = self._saved()
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self._lock.release()
        if self._made and list(self.path.glob("*")) == [self.work] and not self._saved():
            shutil.rmtree(self.path, ignore_errors=True)

    def _saved(self) -> set[Path]:
        return set(self.checkpoints.glob("[!.]*"))

    @property
    def has_saved_work(self) -> bool:
        """Whether this command saved any. What an earlier one left may be of another scenario."""
        return bool(self._saved() - self._saved_before)

    def _ours(self) -> dict[str, list[str]]:
        claimed = _listed(self.path / SUMMARY) | _listed(self.work / "writing.json")
        return {name: digests for name, digests in claimed.items() if (self.path / name).is_file()}

    def _refuse_loss(self, names: set[str]) -> None:
        ours = self._ours()
        for name in sorted(names | set(ours), key=lambda name: (not is_input(self.path / name, self._inputs), name)):
            path = self.path / name
            if is_input(path, self._inputs):
                raise InputError(f"{path}: is an input of these results, so it will not be replaced. {_ELSEWHERE}")
            if ours.get(name) and has_changed(path, ours[name]):
                raise InputError(f"{path}: has changed since salmon-abm wrote it, so it will not be replaced. {_MOVE}")
            if os.path.lexists(path) and name not in ours:
                raise InputError(f"{path}: salmon-abm did not write this file and will not replace it. {_MOVE}")
        if _listed(self.path / SUMMARY) and not self._force:
            raise InputError(f"{self.path}: holds finished results. Use another folder, or --force (force=True).")

    def write(self, files: Mapping[str, pd.DataFrame | str | bytes], summary: Mapping[str, Any]) -> None:
        """Replace all of the earlier results, or none."""
        names = {*files, SUMMARY}
        self._refuse_loss(names)
        header = {"program": "salmon-abm", "format": FORMAT, "version": __version__}
        staging, claim, old = self.work / "staging", self.work / "writing.json", self._ours()
        # An older folder does not record its content, so the user may have changed any file of it.
        keep_old = not all(old.values())
        replaced = unused(self.path / "replaced") if keep_old else self.work / "replaced"
        try:
            for folder in (staging, replaced):
                folder.mkdir(exist_ok=True)
            digests = {name: digest(self._stage(staging, name, content)) for name, content in files.items()}
            document = plain({**header, **summary, "files": sorted(names), "digests": digests})
            document["digests"][SUMMARY] = _summary_digest(document)
            self._stage(staging, SUMMARY, to_json(document))
            # A kill from here on leaves a folder that is unfinished, but whose files are known to be ours.
            known = document["digests"] | {
                name: " ".join([*earlier, document["digests"].get(name, "")]) if earlier else ""
                for name, earlier in old.items()
            }
            write_atomically(claim, to_json({**header, "files": sorted(known), "digests": known}).encode())
            # Windows will not move a file that Excel has open. So every old file leaves before any new one comes.
            leaving = [(self.path / name, replaced / name) for name in sorted(old, key=lambda name: name != SUMMARY)]
            self._move_all([*leaving, *((staging / name, self.path / name) for name in (*files, SUMMARY))])
        finally:
            shutil.rmtree(staging, ignore_errors=True)
            with suppress(OSError):
                replaced.rmdir()
        claim.unlink()
        for spent in (self.work / "replaced", self.checkpoints):
            shutil.rmtree(spent, ignore_errors=True)
        if keep_old:
            warnings.warn(f"An older release wrote this folder. Its files are kept in {replaced}.", InputWarning, 2)

    def _stage(self, staging: Path, name: str, content: pd.DataFrame | str | bytes) -> bytes:
        raw = to_csv(content) if isinstance(content, pd.DataFrame) else content
        raw = raw.encode() if isinstance(raw, str) else raw
        with _about(self.path / name):
            write_atomically(staging / name, raw)
        return raw

    def _move_all(self, moves: list[tuple[Path, Path]]) -> None:
        """If one move fails, or Ctrl-C comes, those already made are undone."""
        begun = []
        try:
            for source, target in moves:
                begun.append((source, target))
                with _about(self.path / source.name):
                    source.replace(target)
        except BaseException as error:
            for source, target in reversed(begun):
                if not source.exists():
                    target.rename(source)
            error.add_note(f"Nothing in {self.path} was replaced.")
            raise
