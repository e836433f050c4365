"""Put several finished files into a folder: all of them, or none."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from twafast.errors import InputError

_OUR_PAGE = b'<meta name="generator" content="twafast">'
_PREFIX = ".twafast-saving-"
_MOVING = "moving.txt"


@contextmanager
def scratch_in(folder: Path) -> Iterator[Path]:
    """A hidden folder on the same file system, so that its files can be renamed into place."""
    with tempfile.TemporaryDirectory(prefix=_PREFIX, dir=folder, ignore_cleanup_errors=True) as scratch:
        yield Path(scratch)


def refuse_stranger(path: Path, mark: bytes = _OUR_PAGE) -> None:
    """Whatever is at `path` is about to be replaced, so it must be a file that has `mark` near its start."""
    if path.is_file():
        with path.open("rb") as file:
            if mark in file.read(200):
                return
    if os.path.lexists(path):
        raise InputError(f"{path}: twafast did not write this file; move it, or choose another folder.")


def replace_together(scratch: Path, folder: Path, names: list[str], stale: list[str]) -> None:
    """Move `names` in, in order, and then remove `stale`. If a move fails, the earlier files come back."""
    (earlier := scratch / "earlier").mkdir()
    for name in names:
        if (folder / name).exists():
            try:
                (earlier / name).hardlink_to(folder / name)
            except OSError:  # some file systems have no links
                shutil.copy2(folder / name, earlier / name)
    killed = _killed_saves(folder)
    (scratch / _MOVING).write_text("\n".join(names), encoding="utf-8")
    try:
        for name in names:
            (scratch / name).replace(folder / name)
    except BaseException:
        for name in names:
            with suppress(OSError):
                if (earlier / name).exists():
                    (earlier / name).replace(folder / name)
                elif not (scratch / name).exists():
                    (folder / name).unlink()
        raise
    for name in stale:
        (folder / name).unlink(missing_ok=True)
    for note in killed:
        if set(note.read_text(encoding="utf-8").split()) <= set(names):
            shutil.rmtree(note.parent, ignore_errors=True)


def left_by_killed_saves(folder: Path) -> set[str]:
    """The files that a save had moved in when its process was killed."""
    return {
        name
        for note in _killed_saves(folder)
        for name in note.read_text(encoding="utf-8").split()
        if not os.path.lexists(note.with_name(name))
    }


def _killed_saves(folder: Path) -> list[Path]:
    return list(folder.glob(f"{_PREFIX}*/{_MOVING}"))
