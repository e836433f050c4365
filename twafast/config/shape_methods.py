"""Settings of the methods that compare the shapes of whole T waves."""

from dataclasses import dataclass

from twafast.config.settings import Settings


@dataclass(frozen=True, kw_only=True)
class EmmaSettings(Settings):
    """Settings of `emma`."""


@dataclass(frozen=True, kw_only=True)
class HybridSettings(Settings):
    """Settings of `hybrid`."""


@dataclass(frozen=True, kw_only=True)
class CorrelationSettings(Settings):
    """Settings of `correlation`."""


@dataclass(frozen=True, kw_only=True)
class AmfSettings(Settings):
    """Settings of `amf`."""


@dataclass(frozen=True, kw_only=True)
class CombinedSettings(Settings):
    """Settings of `combined`."""
