"""Settings of the methods that follow each ST-T sample from beat to beat."""

from dataclasses import dataclass
from typing import Literal

from twafast.config.settings import Settings


@dataclass(frozen=True, kw_only=True)
class MmaSettings(Settings):
    """Settings of `mma`."""

    divisor: Literal[8, 16, 32, 64] = 8
    min_step_uv: float = 1.0
    max_step_uv: float = 32.0
    max_noise_uv: float = 20.0

    def _check(self) -> None:
        self._require("min_step_uv", 0 <= self.min_step_uv <= self.max_step_uv, "from 0 to max_step_uv")


@dataclass(frozen=True, kw_only=True)
class SpectralSettings(Settings):
    """Settings of `spectral`."""

    max_bad_fraction: float = 0.1
    min_k_score: float = 3.0
    min_valt_uv: float = 1.9

    def _check(self) -> None:
        self._require("max_bad_fraction", 0 <= self.max_bad_fraction < 0.5, "from 0 to under 0.5")
