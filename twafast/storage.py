"""The result folder. `result.npz` holds everything that `load` reads; the other files are for people."""

import json
import os
import tempfile
import zipfile
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from twafast.errors import InputError
from twafast.evidence import Evidence, Waveform
from twafast.result import FORMAT_VERSION, Result
from twafast.tables import Coded

_ARCHIVE = "result.npz"
_KINDS = {kind.__name__: kind for kind in (Coded, Evidence, Waveform)}


def spreadsheet_text(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")) else value


def save(result: Result, folder: str | os.PathLike[str], *, report: bool) -> None:
    folder = Path(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        earlier = _files_of(folder)
        with tempfile.TemporaryDirectory(prefix=".twafast-", dir=folder) as scratch:
            names = _write(result, Path(scratch), report)
            if taken := [name for name in names if name not in earlier and (folder / name).exists()]:
                raise InputError(
                    f"{folder / taken[0]}: twafast did not write this file; choose another folder."
                )
            for name in names:
                (Path(scratch) / name).replace(folder / name)
        for name in set(earlier) - set(names):
            (folder / Path(name).name).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot save there ({error.strerror}); choose another folder.") from None


def load(folder: str | os.PathLike[str]) -> Result:
    """The `Result` that was saved in `folder`. The recording is not needed."""
    try:
        with np.load(Path(folder) / _ARCHIVE) as archive:
            index = json.loads(archive["index"].tobytes())
            if (version := index["summary"]["format_version"]) > FORMAT_VERSION:
                raise InputError(f"{folder}: its format is version {version}; upgrade twafast to open it.")
            parts = _unpack(index["parts"], archive)
    except InputError:
        raise
    except (OSError, EOFError, KeyError, ValueError, zipfile.BadZipFile):
        raise InputError(
            f"{folder}: holds no readable {_ARCHIVE}; name a folder that twafast saved."
        ) from None
    evidence = {int(index): one for index, one in parts["evidence"].items()}
    return Result(
        index["summary"],
        parts["waveforms"],
        evidence,
        parts["mma_evidence"],
        parts["beats"],
        parts["windows"],
    )


def _files_of(folder: Path) -> list[str]:
    """The files that an earlier save wrote there."""
    try:
        with np.load(folder / _ARCHIVE) as archive:
            return list(json.loads(archive["index"].tobytes())["files"])
    except (OSError, EOFError, KeyError, ValueError, zipfile.BadZipFile):
        return []


def _write(result: Result, folder: Path, report: bool) -> list[str]:
    (folder / "summary.json").write_text(
        json.dumps(result.summary, indent=2, allow_nan=False), encoding="utf-8"
    )
    tables = {"beats": result.beats, "episodes": result.episodes}
    for name, table in (
        tables | {f"windows_{name}": table for name, table in result.windows.items()}
    ).items():
        table = table.assign(lead=table["lead"].map(spreadsheet_text)) if "lead" in table else table
        table.to_csv(folder / f"{name}.csv", index=False)
    if report:
        from twafast.report import write_report

        write_report(result, folder / "report.html")
    # The archive goes first: it names the others, so a save that is cut short can be repeated.
    names = [_ARCHIVE, *sorted(path.name for path in folder.iterdir())]
    arrays: dict[str, Any] = {}
    parts = {
        "waveforms": result.waveforms,
        "evidence": result.evidence,
        "mma_evidence": result.mma_evidence,
        "beats": result._beats,
        "windows": result._windows,
    }
    index = {"summary": result.summary, "files": names, "parts": _pack(parts, arrays)}
    np.savez(folder / _ARCHIVE, index=np.frombuffer(json.dumps(index).encode(), np.uint8), **arrays)
    return names


def _pack(value: Any, arrays: dict[str, Any]) -> Any:
    """JSON for `value`, in which every container is a pair of its kind and its content."""
    if isinstance(value, np.ndarray):
        arrays[key := f"a{len(arrays)}"] = value
        return ["array", key]
    if isinstance(value, tuple):
        return ["tuple", [_pack(item, arrays) for item in value]]
    if isinstance(value, dict):
        return ["dict", {key: _pack(item, arrays) for key, item in value.items()}]
    if type(value).__name__ in _KINDS:
        return [type(value).__name__, {f.name: _pack(getattr(value, f.name), arrays) for f in fields(value)}]
    return value


def _unpack(value: Any, archive: Any) -> Any:
    if not isinstance(value, list):
        return value
    kind, content = value
    if kind == "array":
        return archive[content]
    if kind == "tuple":
        return tuple(_unpack(item, archive) for item in content)
    items = {key: _unpack(item, archive) for key, item in content.items()}
    return items if kind == "dict" else _KINDS[kind](**items)
