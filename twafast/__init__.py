"""Find and measure T-wave alternans in ECG. Research software, not a medical device."""

from twafast._version import __version__
from twafast.config import Config
from twafast.errors import Cancelled, InputError

__all__ = ["Cancelled", "Config", "InputError", "__version__"]
