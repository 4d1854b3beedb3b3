"""A sweep's folder, which keeps each finished run under the digest of its inputs."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from marketsim.analysis.sweep.payload import Reply, write_files
from marketsim.errors import InputError, Problem
from marketsim.results.folder import MANIFEST, SUMMARY, read_json, write_json
from marketsim.results.tables import TABLES

FORMAT = 1
MARK = "sweep.json"
RUNS, FAILED = "runs", "failed"
_LOCK, _DRAFT = ".lock", ".writing"


class Store:
    def __init__(self, path: Path) -> None:
        self.path = path

    @classmethod
    @contextmanager
    def claim(cls, path: Path) -> Iterator["Store"]:
        """Hold a folder that is new, empty or a sweep's."""
        elsewhere = "Choose another folder."
        try:
            path.mkdir(parents=True, exist_ok=True)
            others = {entry.name for entry in path.iterdir()} - {_LOCK, "sweep.partial"}
            if others and (MARK not in others or read_json(path / MARK).get("kind") != "sweep"):
                raise InputError(Problem("this folder holds other files", path, remedy=elsewhere))
            with FileLock(path / _LOCK, timeout=0):
                if not others:
                    write_json(path / MARK, {"format": FORMAT, "kind": "sweep"})
                yield cls(path)
        except Timeout:
            raise InputError(Problem("another sweep is using this folder", path, remedy=elsewhere)) from None
        except OSError as error:
            reason = "it is a file" if isinstance(error, FileExistsError) else error.strerror or error
            raise InputError(
                Problem(f"cannot write a sweep here: {reason}", error.filename or path)
            ) from None

    def finished(self, key: str, *, summary_only: bool) -> Path | None:
        """None where the run is absent, or has lost a file."""
        folder = self.path / RUNS / key
        needed = [] if summary_only else [MANIFEST, *(f"{name}.parquet" for name in TABLES)]
        try:
            is_sound = read_json(folder / SUMMARY).get("violations") == 0
        except InputError:
            return None
        return folder if is_sound and all((folder / name).is_file() for name in needed) else None

    def keep(self, key: str, reply: Reply) -> Path | None:
        """The folder appears whole or not at all. A failed run is kept apart, for a look at its cause."""
        if not reply.files:
            return None
        draft, folder = self.path / _DRAFT, self.path / (FAILED if reply.error else RUNS) / key
        shutil.rmtree(draft, ignore_errors=True)
        write_files(draft, reply.files)
        for old in (self.path / FAILED / key, folder):
            shutil.rmtree(old, ignore_errors=True)
        folder.parent.mkdir(exist_ok=True)
        return draft.rename(folder)
