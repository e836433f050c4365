"""Beats and episodes as WFDB annotation files, for viewers."""

import os
import re
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from twafast.io.paths import naming

if TYPE_CHECKING:
    from twafast.result import Result


def export_annotations(result: "Result", folder: str | os.PathLike[str]) -> list[Path]:
    """Write `<record>.beats` and `<record>.twa` into `folder`, and return the paths written.

    A beat is `N` if it was usable, and otherwise `Q` with the reason as its note. An episode is a pair of
    comments, `(TWA <size> uV <lead>` and `TWA)`. A file that would hold no marks is not written, and
    the episodes of an earlier export are then removed.
    """
    import wfdb

    record = result.summary["record"]
    fs_hz = record["fs_hz"]
    beats = [
        (int(sample), "N", "") if usable else (int(sample), "Q", str(reason))
        for sample, usable, reason in result.beats[["sample", "usable", "reason"]].itertuples(index=False)
    ]
    episodes = []
    for episode in result.summary["episodes"]:
        note = f"(TWA {episode['twa_uv']:.1f} uV {episode['lead']}".encode("ascii", "replace").decode()
        episodes.append((round(episode["start_s"] * fs_hz), '"', note[:255]))
        episodes.append((round(episode["end_s"] * fs_hz), '"', "TWA)"))

    folder = Path(folder)
    name = re.sub(r"[/\\]", "_", record["name"])
    written = []
    with naming(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".") as staging:
            for extension, marks in (("beats", beats), ("twa", episodes)):
                if marks:
                    samples, symbols, notes = zip(*sorted(marks, key=lambda mark: mark[0]), strict=True)
                    wfdb.wrann(
                        "marks",
                        extension,
                        np.array(samples),
                        symbol=list(symbols),
                        aux_note=list(notes),
                        fs=fs_hz,
                        write_dir=staging,
                    )
            for extension in ("beats", "twa"):
                staged, target = Path(staging, f"marks.{extension}"), folder / f"{name}.{extension}"
                if staged.exists():
                    written.append(staged.replace(target))
                elif target.is_file() and b"(TWA " in target.read_bytes():
                    target.unlink()
    return written
