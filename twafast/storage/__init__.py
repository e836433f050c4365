"""The result folder. `result.npz` holds everything that `load` reads; the other files are for people."""

import json
import os
import zlib
from pathlib import Path

from twafast.errors import InputError
from twafast.result import Result
from twafast.storage.archive import ARCHIVE, checksum, files_of, load, write_archive
from twafast.storage.csv_files import write_tables
from twafast.storage.replacing import left_by_killed_saves, refuse_stranger, replace_together, scratch_in

__all__ = ["load", "redraw_report", "save"]

_REPORT = "report.html"


def save(result: Result, folder: str | os.PathLike[str], *, report: bool) -> None:
    folder = Path(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with scratch_in(folder) as scratch:
            text = json.dumps(result.summary, indent=2, allow_nan=False)
            (scratch / "summary.json").write_text(text + "\n", encoding="utf-8")
            write_tables(result, scratch)
            if report:
                _write_report(result, scratch)
            files = {path.name: checksum(path) for path in sorted(scratch.iterdir())}
            write_archive(result, files, scratch)
            earlier = files_of(folder)
            _refuse_strangers(folder, [*files, ARCHIVE], earlier)
            # A file that someone has changed since is no longer ours to remove.
            stale = {
                name for name in earlier.keys() - files.keys() if checksum(folder / name) == earlier[name]
            }
            stale |= {_REPORT} if not report and _is_unedited_report(folder / _REPORT) else set()
            # The archive goes last: until then, `load` gives the earlier result.
            replace_together(scratch, folder, [*files, ARCHIVE], sorted(stale))
    except OSError as error:
        raise InputError(f"{folder}: cannot save there ({error.strerror}); choose another folder.") from None


def redraw_report(folder: str | os.PathLike[str]) -> Path:
    """Write the report of the result that was saved in `folder`, and change nothing else."""
    folder, result = Path(folder), load(folder)
    try:
        _refuse_strangers(folder, [_REPORT], files_of(folder))
        with scratch_in(folder) as scratch:
            _write_report(result, scratch)
            replace_together(scratch, folder, [_REPORT], [])
    except OSError as error:
        raise InputError(
            f"{folder}: cannot write there ({error.strerror}); copy the folder elsewhere."
        ) from None
    return folder / _REPORT


def _write_report(result: Result, folder: Path) -> None:
    from twafast.report import render_report

    page = render_report(result).encode(errors="backslashreplace") + b"\n"
    (folder / _REPORT).write_bytes(page + _seal(page))


def _seal(page: bytes) -> bytes:
    """A redrawn report is not in the archive's list, so each carries its own checksum."""
    return b"<!-- %08x -->\n" % zlib.crc32(page)


def _is_unedited_report(path: Path) -> bool:
    content = path.read_bytes() if path.is_file() else b""
    return content.endswith(_seal(content[: -len(_seal(b""))]))


def _refuse_strangers(folder: Path, names: list[str], earlier: dict[str, int]) -> None:
    ours = {*earlier, *left_by_killed_saves(folder), *([ARCHIVE] if earlier else [])}
    for name in names:
        if name not in ours:
            refuse_stranger(folder / name)
