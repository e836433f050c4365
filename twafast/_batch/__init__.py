"""Many recordings in one go."""

from twafast._batch.run import batch

__all__ = ["batch"]
