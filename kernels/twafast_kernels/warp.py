"""Continuous dynamic time warping, and the moving averages that it aligns."""

import numpy as np

from twafast_kernels.compiler import F32, F64, I64, Bool, kernel, subkernel

_SWEEPS = 8


@kernel
def parity_averages(waves: F32, usable: Bool, divisor: float, least: float, most: float, out: F32) -> None:
    """Modified moving averages of beats x leads x samples, into leads x parity x samples."""
    weight, low, high = np.float32(1 / divisor), np.float32(least), np.float32(most)
    for lead in range(waves.shape[1]):
        for parity in range(2):
            average = out[lead, parity]
            started = False
            for beat in range(parity, waves.shape[0], 2):
                if not usable[beat, lead]:
                    continue
                wave = waves[beat, lead]
                if not started:
                    for i in range(wave.size):
                        average[i] = wave[i]
                    started = True
                for i in range(wave.size):
                    step = (wave[i] - average[i]) * weight
                    size = min(max(abs(step), low), high)
                    average[i] += size if step > 0 else -size if step < 0 else step


@subkernel
def _search(a: F32, b: F32, step_uv: float, band: int, moves: I64, path: F64) -> int:
    """The cheapest path through points that cut each grid line evenly. Returns its length."""
    parts = moves[-1, 2]
    end, reach, middle = (a.size - 1) * parts, band * parts, (band + 1) * parts
    # Indexed by the position on `a` and the lag of `b`, so that only the band is stored.
    cost = np.empty((end + 1, 2 * middle + 1), np.float64)
    came_by = np.empty((end + 1, 2 * middle + 1), np.int64)
    for p in range(end + 1):
        for lag in range(2 * middle + 1):
            cost[p, lag] = np.inf
            came_by[p, lag] = len(moves) - 1
    cost[0, middle] = 0.0
    step = step_uv / parts
    for i in range(a.size - 1):
        rise_a = (a[i + 1] - a[i]) / parts
        for j in range(max(0, i - band), min(a.size - 1, i + band + 1)):
            rise_b = (b[j + 1] - b[j]) / parts
            p, lag = i * parts, (j - i) * parts + middle
            for m in range(len(moves)):
                s0, t0, s1, t1 = moves[m, 0], moves[m, 1], moves[m, 2], moves[m, 3]
                dx, dy = (t1 - t0 - s1 + s0) * step, (t1 - t0) * rise_b - (s1 - s0) * rise_a
                total = cost[p + s0, lag + t0 - s0] + dx * dx + dy * dy
                to = lag + t1 - s1
                if total < cost[p + s1, to] and abs(to - middle) <= reach:
                    cost[p + s1, to] = total
                    came_by[p + s1, to] = m
    p, q, count = end, end, 1
    path[0, 0] = path[0, 1] = a.size - 1
    while p > 0:
        m = came_by[p, q - p + middle]
        p -= moves[m, 2] - moves[m, 0]
        q -= moves[m, 3] - moves[m, 1]
        path[count, 0], path[count, 1] = p / parts, q / parts
        count += 1
    return count


@subkernel
def _at(curve: F32, position: float) -> float:
    i = min(int(position), curve.size - 2)
    value: float = curve[i] + (position - i) * (curve[i + 1] - curve[i])
    return value


@kernel
def warp(a: F32, b: F32, step_uv: float, band: int, moves: I64, path: F64) -> int:
    """Match two curves of one length (Cuesta-Frau 2009, equations 1 to 3).

    `moves` lists the steps across a cell as (a, b) from and (a, b) to, ending with the diagonal. The
    rows of `path` become position on `a`, position on `b`, and b - a there, from the end backwards.
    Returns the number of rows, which is under twice the length.
    """
    count = _search(a, b, step_uv, band, moves, path)
    for k in range(count):
        path[k, 2] = _at(b, path[k, 1]) - _at(a, path[k, 0])
    # The cost is quadratic in a point that lies between samples, so each slides to its exact minimum.
    for _ in range(_SWEEPS):
        for k in range(1, count - 1):
            side = 0 if path[k, 0] != int(path[k, 0]) else 1
            position = path[k, side]
            i = int(position)
            if position == i:
                continue
            sign = 2.0 * side - 1.0
            rise = b[i + 1] - b[i] if side else a[i + 1] - a[i]
            lags = path[k - 1, 1] - path[k - 1, 0] + path[k + 1, 1] - path[k + 1, 0]
            dx = (lags / 2 - path[k, 1] + path[k, 0]) * step_uv
            dy = (path[k - 1, 2] + path[k + 1, 2]) / 2 - path[k, 2]
            moved = position + sign * (dx * step_uv + dy * rise) / (step_uv * step_uv + rise * rise)
            moved = min(max(moved, float(i), path[k + 1, side]), i + 1.0, path[k - 1, side])
            path[k, side] = moved
            path[k, 2] += sign * (moved - position) * rise
    return count
