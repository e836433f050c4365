"""Settings of the methods that compare the shapes of whole T waves."""

from dataclasses import dataclass

from twafast.config.settings import Settings


@dataclass(frozen=True, kw_only=True)
class WindowSettings(Settings):
    """What these methods share when they run over a recording."""

    window_beats: int = 128
    min_beats: int = 32
    """A window with fewer usable beats has no reading."""

    def _check(self) -> None:
        self._require("window_beats", 8 <= self.window_beats <= 1024, "from 8 to 1024")
        self._require("min_beats", 8 <= self.min_beats <= self.window_beats, "from 8 to window_beats")

    def _require_positive(self, *names: str) -> None:
        for name in names:
            self._require(name, getattr(self, name) > 0, "above 0")


@dataclass(frozen=True, kw_only=True)
class WarpSettings(Settings):
    """Settings of continuous dynamic time warping."""

    band_ms: float = 30.0
    """How far apart in time two matched points may be, rounded to samples."""
    uv_per_ms: float = 1.0
    """The voltage that costs as much as 1 ms. A larger value makes the path stiffer."""
    subdivisions: int = 4
    """Candidate points per sample in the search, before the path is refined continuously."""

    def _check(self) -> None:
        self._require("band_ms", 0 <= self.band_ms <= 200, "from 0 to 200")
        self._require("uv_per_ms", 0.001 <= self.uv_per_ms <= 1e6, "from 0.001 to 1e6")
        self._require("subdivisions", 2 <= self.subdivisions <= 16, "from 2 to 16")


@dataclass(frozen=True, kw_only=True)
class EmmaSettings(WindowSettings, WarpSettings):
    """Settings of `emma`."""

    update_divisor: float = 8.0
    min_step_uv: float = 1.0
    max_step_uv: float = 32.0

    def _check(self) -> None:
        WindowSettings._check(self)
        WarpSettings._check(self)
        self._require("update_divisor", self.update_divisor >= 1, "1 or more")
        self._require_positive("max_step_uv")
        self._require("min_step_uv", 0 <= self.min_step_uv <= self.max_step_uv, "from 0 to max_step_uv")


@dataclass(frozen=True, kw_only=True)
class TWaveSettings(WindowSettings):
    """The T wave starts `onset_ms + onset_factor * sqrt(RR in ms)` after R and lasts `length_ms`."""

    onset_ms: float = 40.0
    onset_factor: float = 1.3
    length_ms: float = 300.0

    def _check(self) -> None:
        super()._check()
        self._require("onset_ms", 0 <= self.onset_ms <= 400, "from 0 to 400")
        self._require("onset_factor", 0 <= self.onset_factor <= 10, "from 0 to 10")
        self._require("length_ms", 40 <= self.length_ms <= 600, "from 40 to 600")


@dataclass(frozen=True, kw_only=True)
class CorrelationSettings(TWaveSettings):
    """Settings of `correlation`."""

    swing: float = 0.12
    """The correlation index must change by more than this at every beat of a run."""
    run_beats: int = 7

    def _check(self) -> None:
        super()._check()
        self._require("swing", self.swing >= 0, "0 or more")
        self._require("run_beats", 3 <= self.run_beats <= 1024, "from 3 to 1024")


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
        self._require("epoch_beats", 3 <= self.epoch_beats <= 1024, "from 3 to 1024")
        self._require("max_rounds", 0 <= self.max_rounds <= 1024, "from 0 to 1024")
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
        self._require("half_band_hz", 0.005 <= self.half_band_hz <= 0.15, "from 0.005 to 0.15")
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
