"""What the methods that compare whole T waves share: input checks, windows and the summary."""

import math
from collections.abc import Callable, Iterator
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from twafast.beats.block import BeatBlock
from twafast.config import Config
from twafast.config.shape_methods import TWaveSettings, WindowSettings
from twafast.errors import InputError
from twafast.methods.registry import Columns, Readings

Floats = NDArray[np.float32]
Mask = NDArray[np.bool_]

REASONS = ("", "too_few_beats", "no_room_for_t_wave")
TOO_FEW_BEATS, _NO_ROOM = 1, 2
_SHORTEST_WAVE_SAMPLES = 4


def as_floats(name: str, values: ArrayLike, ndim: int) -> Floats:
    try:
        with np.errstate(over="ignore"):
            array = np.array(values, np.float32, order="C")
    except (TypeError, ValueError):
        raise InputError(f"{name} is not an array of numbers; pass one in µV.") from None
    if array.ndim != ndim or array.shape[-1] < 2:
        layout = "beats x samples" if ndim == 2 else "one dimension"
        raise InputError(f"{name} has shape {array.shape}; pass {layout}, with 2 samples or more.")
    return array


def check_rate(fs_hz: float, least_hz: float = 50.0) -> None:
    if not (isinstance(fs_hz, Real) and least_hz <= fs_hz < math.inf):
        raise InputError(f"fs_hz={fs_hz!r} cannot be used; pass a sampling rate of {least_hz:g} Hz or more.")


def one_lead(beats_uv: ArrayLike, usable: ArrayLike | None) -> tuple[Floats, Mask]:
    """A plain array as the kernels take it. A beat that is not finite is unusable."""
    beats = as_floats("beats_uv", beats_uv, 2)
    keep = np.all(np.isfinite(beats), axis=1)
    if usable is not None:
        if np.shape(usable) != keep.shape:
            raise InputError(
                f"usable has shape {np.shape(usable)}; pass one flag for each of {len(keep)} beats."
            )
        keep &= np.asarray(usable, bool)
    if not (keep[::2].any() and keep[1::2].any()):
        raise InputError("beats_uv lacks a usable even beat or a usable odd one; pass more beats.")
    beats[~keep] = 0
    return beats[:, None], keep[:, None]


def t_onset_ms(rr_ms: float, settings: TWaveSettings) -> float:
    return settings.onset_ms + settings.onset_factor * math.sqrt(rr_ms)


def blank_columns(block: BeatBlock, names: tuple[str, ...]) -> Columns:
    shape = (len(block.window_stop), block.usable.shape[1])
    columns: Columns = {name: np.full(shape, np.nan, np.float32) for name in names}
    return columns | {"reason": np.full(shape, TOO_FEW_BEATS, np.uint8)}


def windows(
    block: BeatBlock, settings: WindowSettings, reason: NDArray[np.uint8]
) -> Iterator[tuple[int, slice, slice, Mask]]:
    """Each measurable window's number, rows, columns and leads. Fills in `reason` as it goes."""
    for window, stop in enumerate(block.window_stop.tolist()):
        rows = slice(max(int(block.window_first[window]), stop - settings.window_beats), stop)
        usable = block.usable[rows]
        evens, odds = usable[::2].sum(axis=0), usable[1::2].sum(axis=0)
        enough = (evens + odds >= settings.min_beats) & (4 * np.minimum(evens, odds) >= settings.min_beats)
        if not (enough.any() and block.hr_bpm[window] > 0):
            continue
        first, last = int(block.st_start[window]), int(block.st_stop[window])
        if isinstance(settings, TWaveSettings):
            onset_ms = t_onset_ms(60_000 / float(block.hr_bpm[window]), settings)
            onset = block.r_index + round(onset_ms * block.fs_hz / 1000)
            first, last = max(first, onset), min(last, onset + round(settings.length_ms * block.fs_hz / 1000))
        has_room = last - first >= _SHORTEST_WAVE_SAMPLES
        reason[window, enough] = 0 if has_room else _NO_ROOM
        if has_room:
            yield window, rows, slice(first, last), enough


def measure_windows(
    block: BeatBlock,
    settings: WindowSettings,
    names: tuple[str, ...],
    measure: Callable[[Floats, Mask], tuple[NDArray[Any], ...]],
) -> Columns:
    """Run `measure`, which gives a value per lead for each of `names`, on every window."""
    columns = blank_columns(block, names)
    for window, rows, samples, leads in windows(block, settings, columns["reason"]):
        values = measure(np.ascontiguousarray(block.wave_uv[rows, :, samples]), block.usable[rows])
        for name, value in zip(names, values, strict=True):
            columns[name][window, leads] = value[leads]
    return columns


def highest(readings: Readings, config: Config) -> dict[str, Any]:
    """The summary of a method that has no rule of its own: its highest reading."""
    amplitude_uv = readings.columns["amplitude_uv"]
    window, lead = np.unravel_index(np.nanargmax(amplitude_uv), amplitude_uv.shape)
    return {
        "amplitude_uv": float(amplitude_uv[window, lead]),
        "lead": readings.leads[lead],
        "detected": None,
        "time_s": float(readings.time_s[window]),
        "median_uv": float(np.nanmedian(amplitude_uv[:, lead])),
    }


def highest_detection(readings: Readings, config: Config) -> dict[str, Any]:
    """The summary of a method that reads zero unless its own rule finds alternans."""
    positive = readings.columns["amplitude_uv"][readings.columns["reason"] == 0] > 0
    found = {"detected": bool(positive.any()), "positive_fraction": float(positive.mean())}
    return highest(readings, config) | found
