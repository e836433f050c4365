"""One lazy reader per format, each giving a `Recording` in µV."""

from twafast.io.annotations import read_beats
from twafast.io.export import export_annotations
from twafast.io.opening import open_recording
from twafast.io.recording import Recording, RecordingInfo

__all__ = ["Recording", "RecordingInfo", "export_annotations", "open_recording", "read_beats"]
