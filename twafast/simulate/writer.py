"""Writing a simulation as WFDB, a piece at a time, since wfdb's own writer needs it all in memory."""

import json
import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from numpy.typing import NDArray

from twafast.errors import InputError
from twafast.io.recording import Recording

_PIECE = 1 << 15


def write_wfdb(
    recording: Recording,
    record: Path,
    beats: NDArray[np.int64],
    ectopic: NDArray[np.bool_],
    truth: dict[str, Any],
) -> Path:
    """Write format 16 at 1 µV a step. The files appear only once all of them are complete."""
    import wfdb

    name = record.name.removesuffix(".hea")
    if not re.fullmatch(r"[-\w]+", name, re.ASCII):
        raise InputError(f"{record}: not a WFDB record name; use only letters, digits, - and _.")
    try:
        record.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=record.parent, prefix=f".{name}-") as scratch:
            folder = Path(scratch)
            _write_signal(recording, folder, name)
            wfdb.wrann(name, "atr", beats, symbol=np.where(ectopic, "V", "N").tolist(), write_dir=scratch)
            (folder / f"{name}.truth.json").write_text(json.dumps(truth, indent=2) + "\n")
            for extension in ("dat", "atr", "truth.json", "hea"):
                (folder / f"{name}.{extension}").replace(record.parent / f"{name}.{extension}")
    except OSError as error:
        raise InputError(f"{record}: cannot be written ({error.strerror}); choose another folder.") from error
    return record.parent / f"{name}.hea"


def _write_signal(recording: Recording, folder: Path, name: str) -> None:
    info = recording.info
    checksums = np.zeros(len(info.leads), np.int16)
    with (folder / f"{name}.dat").open("wb") as file:
        for start in range(0, info.n_samples, _PIECE):
            digital = _digitise(recording.read(start, min(start + _PIECE, info.n_samples)))
            checksums += digital.sum(axis=0, dtype=np.int16)  # WFDB's checksum wraps at 16 bits
            file.write(digital.data)
    lines = [f"{name} {len(info.leads)} {info.fs_hz:.12g} {info.n_samples}"]
    for lead, first, checksum in zip(info.leads, _digitise(recording.read(0, 1))[0], checksums, strict=True):
        lines.append(f"{name}.dat 16 1000(0)/mV 16 0 {first} {checksum} 0 {lead}")
    (folder / f"{name}.hea").write_text("\n".join([*lines, "# Simulated by twafast", ""]))


def _digitise(samples_uv: NDArray[np.float32]) -> NDArray[np.int16]:
    np.clip(samples_uv, -32767, 32767, out=samples_uv)  # -32768 would mean a missing sample
    return np.rint(samples_uv, out=samples_uv).astype("<i2")
