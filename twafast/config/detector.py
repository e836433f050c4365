"""Settings of beat preparation and of the detector that gives the verdict."""

from dataclasses import dataclass

from twafast.config.settings import Settings


@dataclass(frozen=True, kw_only=True)
class BeatSettings(Settings):
    """Settings of `beat`."""


@dataclass(frozen=True, kw_only=True)
class MultileadSettings(Settings):
    """Settings of `multilead`."""
