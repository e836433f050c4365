"""What an analysis returns."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from twafast.evidence import Evidence, Waveform
from twafast.tables import Frames, Table
from twafast.wording import notebook_html, verdict_sentence

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 1
_EPISODE_COLUMNS = ("start_s", "end_s", "lead", "twa_uv", "hr_bpm", "p_value", "qrs_alternans", "artefacts")


def episode_columns(summary: dict[str, Any]) -> list[str]:
    return [*_EPISODE_COLUMNS, *(("start_clock", "end_clock") if summary["record"]["start_time"] else ())]


@dataclass(frozen=True, eq=False, repr=False)
class Result(Frames):
    """The outcome of `analyze`, `Stream.finish` or `load`."""

    summary: dict[str, Any]
    """A plain dict, equal to what `twafast analyze --json` prints."""
    waveforms: tuple[Waveform, ...]
    """The alternans waveform of each episode, in the order of `episodes`."""
    evidence: Mapping[int, Evidence]
    """The beats behind the ten strongest episodes, by the episode's index."""
    mma_evidence: Evidence | None
    """The beats behind the highest MMA reading; without `mma`, behind the highest `multilead` reading."""
    _beats: Table
    _windows: Mapping[str, Table]

    @cached_property
    def episodes(self) -> "pd.DataFrame":
        """The summary's episodes."""
        import pandas as pd

        return pd.DataFrame(self.summary["episodes"], columns=episode_columns(self.summary))

    def save(self, folder: str | os.PathLike[str], *, report: bool = True) -> None:
        """Write the summary, the tables, the waveforms and `report.html`; `twafast.load` reads them back."""
        from twafast.storage import save

        save(self, folder, report=report)

    def __repr__(self) -> str:
        return f"<twafast.Result of {self.summary['record']['name']}: {verdict_sentence(self.summary)}>"

    def _repr_html_(self) -> str:
        return notebook_html(self.summary)
