"""From whatever the caller has to a `Recording`."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from twafast.errors import InputError
from twafast.io.array import open_array, open_wfdb_record
from twafast.io.formats import open_file
from twafast.io.limits import check_extent
from twafast.io.options import Options
from twafast.io.paths import naming
from twafast.io.recording import Recording, RecordingInfo
from twafast.io.units import microvolts_per


def open_recording(
    source: Any,
    *,
    fs: float | None = None,
    units: str | None = None,
    lead_names: Sequence[str] | None = None,
    leads: Sequence[str | int] | str | int | None = None,
) -> Recording:
    """Open a path, a `wfdb.Record` or an array of samples x leads, for reading a piece at a time.

    `fs` (Hz) and `units` supply what the source does not state. `lead_names` renames its signals, and
    `leads` picks among them by name or by index from 0; the default is every ECG lead.
    Raises `InputError` for anything that cannot be read without guessing.
    """
    is_path = isinstance(source, str | bytes | os.PathLike)
    is_record = not is_path and hasattr(source, "sig_name")
    label = os.fsdecode(source) if is_path else "wfdb.Record" if is_record else "array"
    with naming(label):
        options = Options(fs_hz=fs, units=units, lead_names=_listed(lead_names), leads=_listed(leads))
        if not is_path:
            recording = (open_wfdb_record if is_record else open_array)(source, options)
        elif re.match(r"\w{2,}://", label):
            raise InputError("only local files are read; download it first.")
        else:
            recording = open_file(Path(label), options)
        info = recording.info
        check_extent(info.fs_hz, info.n_samples)
        warnings = (*info.warnings, *_overruled(info, options))
    recording.info = replace(info, warnings=warnings)
    return recording


def _listed(value: Any) -> list[Any] | None:
    if value is None:
        return None
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _overruled(info: RecordingInfo, options: Options) -> list[str]:
    warnings = []
    if options.fs_hz is not None and abs(options.fs_hz / info.fs_hz - 1) > 1e-6:
        warnings.append(f"fs={options.fs_hz:g} is ignored: the source states {info.fs_hz:g} Hz.")
    if options.units and microvolts_per(options.units) not in map(microvolts_per, info.units):
        warnings.append(f"units={options.units} is ignored: the source states {info.units[0]}.")
    return warnings
