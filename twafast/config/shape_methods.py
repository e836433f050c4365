"""Settings of the methods that compare the shapes of whole T waves."""

from dataclasses import dataclass
from typing import Any

from twafast.config.series_methods import MmaSettings
from twafast.config.settings import Settings


@dataclass(frozen=True, kw_only=True)
class WarpSettings(Settings):
    """Settings of continuous dynamic time warping."""

    band_ms: float = 30.0
    """How far apart in time two matched points may be."""
    uv_per_ms: float = 1.0
    """The voltage that costs as much as 1 ms. A larger value makes the path stiffer."""
    subdivisions: int = 4
    """Candidate points per sample in the search, before the path is refined continuously."""

    def _check(self) -> None:
        self._require_within("band_ms", 0, 200)
        self._require_within("uv_per_ms", 0.001, 1e6)
        self._require_within("subdivisions", 2, 16)


@dataclass(frozen=True, kw_only=True)
class EmmaSettings(MmaSettings, WarpSettings):
    """Settings of `emma`. In a wider band the path drifts with the noise onto the T wave's flanks."""

    band_ms: float = 0.5

    def _check(self) -> None:
        MmaSettings._check(self)
        WarpSettings._check(self)


@dataclass(frozen=True, kw_only=True)
class TWaveSettings(Settings):
    """The T wave starts `onset_ms + onset_factor * sqrt(RR in ms)` after R and lasts `length_ms`."""

    onset_ms: float = 40.0
    onset_factor: float = 1.3
    length_ms: float = 300.0
    window_beats: int = 128
    min_beats: int = 32
    """A window of a recording with fewer usable beats has no reading."""

    def onset_after(self, rr_ms: Any) -> Any:
        """The T wave's onset in ms after R, for an interval or an array of them."""
        return self.onset_ms + self.onset_factor * rr_ms**0.5

    def _check(self) -> None:
        self._require_within("window_beats", 8, 1024)
        self._require("min_beats", 8 <= self.min_beats <= self.window_beats, "from 8 to window_beats")
        self._require_within("onset_ms", 0, 400)
        self._require_within("onset_factor", 0, 10)
        self._require_within("length_ms", 40, 600)


@dataclass(frozen=True, kw_only=True)
class CorrelationSettings(TWaveSettings):
    """Settings of `correlation`."""

    swing: float = 0.12
    """The correlation index must change by more than this at every beat of a run."""
    run_beats: int = 7

    def _check(self) -> None:
        super()._check()
        self._require("swing", self.swing >= 0, "0 or more")
        self._require_within("run_beats", 3, 1024)


@dataclass(frozen=True, kw_only=True)
class HybridSettings(CorrelationSettings):
    """Settings of `hybrid`."""

    epoch_beats: int = 7
    outlier_ratio: float = 3.0
    outlier_uv: float = 2.0
    max_rounds: int = 16
    """The most points replaced in one column."""

    def _check(self) -> None:
        super()._check()
        self._require_within("epoch_beats", 3, 1024)
        self._require_within("max_rounds", 0, 1024)
        self._require_positive("outlier_ratio", "outlier_uv")


@dataclass(frozen=True, kw_only=True)
class AmfSettings(TWaveSettings):
    """Settings of `amf`."""

    half_band_hz: float = 0.06
    order: int = 6
    settle_s: float = 12.0
    """Beats this near an end of the signal are left out, because the filter rings there."""

    def _check(self) -> None:
        super()._check()
        self._require_within("half_band_hz", 0.005, 0.15)
        self._require("order", self.order in range(2, 13, 2), "even, from 2 to 12")
        self._require("settle_s", self.settle_s >= 1, "1 or more")


@dataclass(frozen=True, kw_only=True)
class CombinedSettings(CorrelationSettings):
    """Settings of `combined`."""

    onset_factor: float = 1.33
    length_ms: float = 400.0
    swing: float = 0.0
    low_hz: float = 0.5
    high_hz: float = 10.0
    alpha: float = 0.05

    def _check(self) -> None:
        super()._check()
        self._require_positive("low_hz")
        self._require("high_hz", self.low_hz < self.high_hz <= 40, "above low_hz and at most 40")
        self._require("alpha", 0 < self.alpha < 1, "between 0 and 1")
