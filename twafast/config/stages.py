"""Settings of the optional preparation stages that the papers call for."""

from dataclasses import dataclass

from twafast.config.settings import Settings


@dataclass(frozen=True, kw_only=True)
class StageSettings(Settings):
    """Settings of `stage`."""
