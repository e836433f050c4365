"""Settings of the methods that follow each ST-T sample from beat to beat."""

from dataclasses import dataclass

from twafast.config.settings import Settings


@dataclass(frozen=True, kw_only=True)
class MmaSettings(Settings):
    """Settings of `mma`."""


@dataclass(frozen=True, kw_only=True)
class SpectralSettings(Settings):
    """Settings of `spectral`."""


@dataclass(frozen=True, kw_only=True)
class RankSettings(Settings):
    """Settings of `rank`."""


@dataclass(frozen=True, kw_only=True)
class ClusterSettings(Settings):
    """Settings of `cluster`."""


@dataclass(frozen=True, kw_only=True)
class DemodulationSettings(Settings):
    """Settings of `demodulation`."""


@dataclass(frozen=True, kw_only=True)
class PoincareSettings(Settings):
    """Settings of `poincare`."""


@dataclass(frozen=True, kw_only=True)
class LlrSettings(Settings):
    """Settings of `llr`."""
