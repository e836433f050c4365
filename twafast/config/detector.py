"""Settings of beat preparation and of the detector that gives the verdict."""

from dataclasses import dataclass

from twafast.config.settings import Settings


@dataclass(frozen=True, kw_only=True)
class BeatSettings(Settings):
    """When a beat is left out."""

    min_qrs_likeness: float = 0.85
    """A QRS less like the running template than this is abnormal. 1 is identical."""
    prematurity: float = 0.15
    """A beat is premature if its interval is shorter by this share than the last and the usual one."""
    max_noise_uv: float = 150.0
    """A lead's beat is noise if its ST-T is further than this, rms, from its neighbours of equal parity."""

    def _check(self) -> None:
        self._require("min_qrs_likeness", 0 < self.min_qrs_likeness < 1, "between 0 and 1")
        self._require("prematurity", 0 < self.prematurity < 1, "between 0 and 1")
        self._require("max_noise_uv", self.max_noise_uv > 0, "positive")


@dataclass(frozen=True, kw_only=True)
class MultileadSettings(Settings):
    """When a window is analysed, and when alternans is established."""

    record_p_value: float = 1e-4
    """An episode needs a window whose p-value, times the record's count of windows, is under this.
    Records over half an hour need a lower one still."""
    sustain_p_value: float = 1e-4
    """An episode lasts while its windows stay under this."""
    max_ectopic_fraction: float = 0.15
    min_analysable_fraction: float = 0.1
    """With no episode and less of the record analysed than this, the verdict is indeterminate."""

    def _check(self) -> None:
        for name in ("record_p_value", "sustain_p_value", "max_ectopic_fraction", "min_analysable_fraction"):
            self._require(name, 0 < getattr(self, name) < 1, "between 0 and 1")
