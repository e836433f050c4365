"""Recognising a file by its content."""

from pathlib import Path

from twafast.io.options import Options
from twafast.io.paths import local_file
from twafast.io.recording import Recording
from twafast.io.wfdb.record import WfdbRecording


def open_file(path: Path, options: Options) -> Recording:
    header = Path(f"{path}.hea")
    return WfdbRecording(local_file(header if header.is_file() else path.with_suffix(".hea")), options)
