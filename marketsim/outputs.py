"""The guard on what is written: no input is replaced, no other file unasked, and no file by half."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from tempfile import TemporaryDirectory

from marketsim.errors import InputError, Problem

DRAFT_PREFIX = ".writing-"

_inputs: ContextVar[set[Path] | None] = ContextVar("inputs", default=None)


@contextmanager
def protecting_inputs() -> Iterator[None]:
    """Files that are read inside this block, or inside the decorated function, cannot be replaced in it."""
    outer = _inputs.get()
    token = _inputs.set(set() if outer is None else outer)
    try:
        yield
    finally:
        _inputs.reset(token)


def record_input(path: Path) -> None:
    if (inputs := _inputs.get()) is not None:
        inputs.add(path.absolute())


def is_input(path: Path) -> bool:
    """Whether the file was read, under this name or through a link."""
    identity = _identity(path)
    return identity is not None and any(_identity(file) == identity for file in _inputs.get() or ())


def _identity(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino


def check_outputs(paths: Iterable[Path], *, overwrite: bool) -> None:
    """Refuse files that may not be replaced. Writing checks again, but long work should ask first."""
    for path in filter(os.path.lexists, paths):
        if is_input(path):
            raise InputError(Problem("this would overwrite an input", path, remedy="Choose another --out."))
        if path.is_dir():
            raise InputError(Problem("this is a folder, not a file", path, remedy="Choose another name."))
        if not overwrite:
            remedy = "Add --overwrite to replace it, or choose another name."
            raise InputError(Problem("this file exists", path, remedy=remedy))


def contents(folder: Path) -> list[str]:
    """The names in a folder, apart from drafts that a killed command left behind."""
    with _naming_failures(folder):
        names = [entry.name for entry in folder.iterdir()] if os.path.lexists(folder) else []
    return sorted(name for name in names if not name.startswith(DRAFT_PREFIX))


@contextmanager
def draft_folder(
    folder: Path,
    *,
    overwrite: bool,
    stale: Iterable[str] = (),
    last: str | None = None,
    rewritten: Iterable[str] = (),
) -> Iterator[Path]:
    """Gives an empty folder to write in. Only if all goes well are its files renamed into `folder`.

    `stale` names files of an earlier result, which are removed first. `last` names the file that marks a
    result as complete. `rewritten` names inputs whose content the caller has kept in the new files.
    """
    with _naming_failures(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=folder, prefix=DRAFT_PREFIX) as name:
            draft = Path(name)
            yield draft
            new = sorted(path.relative_to(draft).as_posix() for path in draft.rglob("*") if path.is_file())
            old = sorted(stale, key=lambda name: name != last)
            check_outputs((folder / name for name in old), overwrite=True)
            unchecked = {*old, *rewritten}
            check_outputs((folder / name for name in new if name not in unchecked), overwrite=overwrite)
            for name in new:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
            for name in old:
                (folder / name).unlink(missing_ok=True)
            for name in sorted(new, key=lambda name: name == last):
                (draft / name).replace(folder / name)


@contextmanager
def draft_file(path: Path, *, overwrite: bool) -> Iterator[Path]:
    """Gives a path to write to, which becomes `path` only if all goes well."""
    check_outputs([path], overwrite=overwrite)
    with draft_folder(path.parent, overwrite=overwrite) as draft, _naming_failures(path):
        yield draft / path.name


@contextmanager
def _naming_failures(place: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        is_file = isinstance(error, FileExistsError | NotADirectoryError)
        reason = "it is a file, or lies under one" if is_file else error.strerror or error
        remedy = "Mend that, or choose another place."
        raise InputError(Problem(f"cannot write here: {reason}", place, remedy=remedy)) from None
