"""Four kernels in NumPy, vectorised over every axis that their recursions leave free."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


def moving_averages(waves_uv, stops):
    """The even, odd and two control averages at each stop, and the noise, for beats x leads x samples."""
    history, n_beats = np.empty_like(waves_uv), len(waves_uv)
    controls = np.empty_like(waves_uv[::2])
    for source, target in ((waves_uv, history), (waves_uv[::2], controls)):
        target[:2] = source[:2]
        for n in range(2, len(source), 2):  # an even and an odd beat at once
            step = (source[n : n + 2] - target[n - 2 : n]) * np.float32(1 / 8)
            np.add(target[n - 2 : n], np.sign(step) * np.abs(step).clip(1, 32), out=target[n : n + 2])
    behind = waves_uv[2:] - history[:-2]
    change = np.diff(behind, axis=0, prepend=np.float32(0))
    squares = np.einsum("nls,nls->nl", change, change) / (2 * waves_uv.shape[2])
    recent = np.minimum(stops[:, None] - 3 - np.arange(64), n_beats - 3).clip(0)
    noise_uv = np.sqrt(np.einsum("wkl,k->wl", squares[recent], (15 / 16) ** np.arange(64) / 16))
    return np.stack(
        [history[stops - 2], history[stops - 1], controls[stops // 2 - 2], controls[stops // 2 - 1]]
    ), noise_uv


def corrected_pairs(waves_uv, epoch=7, ratio=3, least_uv=2, rounds=16):
    """Each pair's largest difference after the correction, for windows x beats x leads x samples.

    Each parity must hold a whole number of epochs.
    """
    n_windows, n_beats, n_leads, n_samples = waves_uv.shape
    pairs = waves_uv.reshape(n_windows, n_beats // 2, 2, n_leads, n_samples)
    columns = np.ascontiguousarray(np.moveaxis(pairs, 1, -1)).reshape(-1, n_beats // 2)
    line = np.vander(np.arange(epoch), 2)
    off_line = (np.eye(epoch) - line @ np.linalg.pinv(line)).astype(np.float32)
    active = np.arange(len(columns))
    for _ in range(rounds):
        values = columns[active]
        deviation = np.abs(values.reshape(-1, epoch) @ off_line).reshape(values.shape)
        worst = deviation.argmax(axis=1)
        goes_on = deviation[np.arange(len(worst)), worst] > np.maximum(
            ratio * deviation.mean(axis=1), least_uv
        )
        active = active[goes_on]
        columns[active, worst[goes_on]] = values[goes_on].mean(axis=1)
    columns = columns.reshape(n_windows, 2, n_leads, n_samples, -1)
    return np.abs(columns[:, 0] - columns[:, 1]).max(axis=2)


def rank_estimates(waves_uv, length=24, smooth=2):
    """Alternans and its ratio for every `length` beats, for beats x leads x samples."""

    def median(values):  # sorting so few is several times as fast as np.median
        ordered = np.sort(values, axis=-1)
        return (ordered[..., length // 4 - 1] + ordered[..., length // 4]) / 2

    centred = np.arange(length, dtype=np.float32) - np.float32(length - 1) / 2
    found = []
    for lead in range(waves_uv.shape[1]):  # one at a time stays in the cache
        series = sliding_window_view(np.ascontiguousarray(waves_uv[:, lead].T), length, axis=1)
        slope = np.einsum("snk,k->sn", series, centred / (centred @ centred))[..., None]
        sides = [series[..., side::2] - slope * centred[side::2] for side in (0, 1)]
        medians = [median(side) for side in sides]
        mad = sum(median(np.abs(side - one[..., None])) for side, one in zip(sides, medians, strict=True)) / 2
        gap = np.abs(medians[0] - medians[1])
        both = np.stack([gap - mad, gap / np.maximum(mad, 0.01)])
        found.append(sliding_window_view(both, smooth, axis=1).mean(axis=-1).max(axis=1))
    return np.stack(found, axis=1)


def warp_paths(a_uv, b_uv, step_uv, reach, moves):
    """CDTW for pairs x samples: points x pairs x (position on a, on b, b - a), padded with the start."""
    path = _lattice_paths(a_uv, b_uv, step_uv, reach, moves) / moves[-1, 2]
    curves, pair, band = np.stack([a_uv, b_uv]), np.arange(len(a_uv)), reach / moves[-1, 2]
    whole = np.minimum(path.astype(int), a_uv.shape[1] - 2)
    left, right = (curves[[0, 1], pair[:, None], whole + step] for step in (0, 1))
    gap = np.diff(left + (path - whole) * (right - left))[..., 0]
    is_free, lag = path % 1 > 0, path[..., 1] - path[..., 0]
    rise, side = ((right - left) * is_free).sum(axis=2), is_free * [-1, 1]
    cell = np.sort([((whole + end - path) * side).sum(axis=2) for end in (0, 1)], axis=0)
    low, high = np.clip(lag + cell, -band, band)
    moved, gain = lag.copy(), 1 / (step_uv**2 + rise**2)
    for sweep in range(12):
        at = slice(1 + sweep % 2, len(path) - 1, 2)
        before, after = (slice(at.start + step, at.stop + step, 2) for step in (-1, 1))
        pull = ((moved[before] + moved[after]) / 2 - moved[at]) * step_uv**2
        pull += ((gap[before] + gap[after]) / 2 - gap[at]) * rise[at]
        change = np.clip(moved[at] + pull * gain[at], low[at], high[at]) - moved[at]
        moved[at] += change
        gap[at] += change * rise[at]
    return np.dstack([path + side * (moved - lag)[..., None], gap])


def _lattice_paths(a_uv, b_uv, step_uv, reach, moves):
    parts, (n_pairs, length) = moves[-1, 2], a_uv.shape
    band = -(-reach // parts)
    centre = (band + 1) * parts
    rise_a, rise_b = (np.ascontiguousarray(np.diff(one).T / parts) for one in (a_uv, b_uv))
    s0, t0, s1, t1 = moves.T
    along_a, along_b = (np.float32(steps)[:, None] for steps in (s1 - s0, t1 - t0))
    fixed = ((along_b - along_a) * np.float32(step_uv / parts)) ** 2
    exits = np.flatnonzero(np.diff(s1 * (parts + 1) + t1, prepend=-1))
    groups = list(zip(exits, [*exits[1:], len(moves)], strict=True))
    cost = np.full(((length - 1) * parts + 1, 2 * centre + 1, n_pairs), np.inf, np.float32)
    cost[0, centre] = 0
    for i in range(length - 1):
        for j in range(max(0, i - band), min(length - 1, i + band + 1)):
            lag = centre + (j - i) * parts
            totals = (
                cost[i * parts + s0, lag + t0 - s0] + fixed + (along_b * rise_b[j] - along_a * rise_a[i]) ** 2
            )
            for first, stop in groups:
                if abs((to := lag + t1[first] - s1[first]) - centre) <= reach:
                    target = cost[i * parts + s1[first], to]
                    np.minimum(target, totals[first:stop].min(axis=0), out=target)
    ways_in = np.zeros((parts + 1, parts + 1, max(stop - first for first, stop in groups)), int)
    for first, stop in groups:
        ways_in[s1[first], t1[first]] = np.resize(np.arange(first, stop), ways_in.shape[2])
    points, pair = [np.full((2, n_pairs), (length - 1) * parts)], np.arange(n_pairs)
    while points[-1].any():
        i, j = cell = np.maximum(points[-1] - 1, 0) // parts
        m = ways_in[*(points[-1] - cell * parts)].T
        change = along_b[m, 0] * rise_b[j, pair] - along_a[m, 0] * rise_a[i, pair]
        totals = (
            cost[i * parts + s0[m], centre + (j - i) * parts + t0[m] - s0[m], pair] + fixed[m, 0] + change**2
        )
        best = m[totals.argmin(axis=0), pair]
        points.append((cell * parts + [s0[best], t0[best]]) * points[-1].any(axis=0))
    return np.array(points).transpose(0, 2, 1)
