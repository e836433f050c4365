"""Continuous dynamic time warping (equations 1 to 3 of the enhanced moving average's paper).

Two curves span a grid, and the path's points lie on its lines. The dynamic programme tries points that cut
each line evenly. `moves` lists the steps across one cell as (a, b) from and (a, b) to, in those parts,
ordered by where they end, with the diagonal last.
"""

import numpy as np

from twafast_kernels.compiler import F32, F64, I64, kernel, subkernel
from twafast_kernels.vectors import LANES, lesser, load, splat, store

_SWEEPS = 8


@subkernel
def _accumulate(rises: F32, length: int, step_uv: float, reach: int, moves: I64, cost: F32) -> None:
    """The least cost of reaching each point, by position on `a` and lag of `b`, for eight pairs at once."""
    parts, n_lags = moves[-1, 2], cost.shape[1]
    centre, band, flat = n_lags // 2, -(-reach // parts), cost.reshape(cost.size)
    source = np.empty(len(moves), np.int64)
    terms = np.empty((len(moves), 3), np.float32)
    exits, n_exits = np.empty((len(moves), 3), np.int64), 0
    for m in range(len(moves)):
        s0, t0, s1, t1 = moves[m, 0], moves[m, 1], moves[m, 2], moves[m, 3]
        source[m] = LANES * (s0 * n_lags + t0 - s0)
        terms[m, 0], terms[m, 1], terms[m, 2] = s1 - s0, t1 - t0, ((t1 - t0 - s1 + s0) * step_uv / parts) ** 2
        n_exits += m == 0 or s1 != moves[m - 1, 2] or t1 != moves[m - 1, 3]
        exits[n_exits - 1, 0], exits[n_exits - 1, 1] = m + 1, LANES * (s1 * n_lags + t1 - s1)
        exits[n_exits - 1, 2] = t1 - s1
    for at in range(0, LANES * ((length - 1) * parts + 1) * n_lags, LANES):
        store(flat, at, splat(np.inf))
    store(flat, LANES * centre, splat(0))
    for i in range(length - 1):
        rise_a = load(rises, (0, i, 0))
        for j in range(max(0, i - band), min(length - 1, i + band + 1)):
            rise_b, lag = load(rises, (1, j, 0)), (j - i) * parts
            corner, begin = LANES * (i * parts * n_lags + centre + lag), np.uint64(0)
            for e in range(n_exits):
                best = load(flat, corner + exits[e, 1])
                for k in range(begin, np.uint64(exits[e, 0])):
                    change = terms[k, 1] * rise_b - terms[k, 0] * rise_a
                    best = lesser(best, load(flat, corner + source[k]) + (terms[k, 2] + change * change))
                begin = np.uint64(exits[e, 0])
                if abs(lag + exits[e, 2]) <= reach:
                    store(flat, corner + exits[e, 1], best)


@subkernel
def _trace(rises: F32, length: int, step_uv: float, moves: I64, cost: F32, lane: int, path: F64) -> int:
    """Walk one pair's cheapest path back from the end. Returns its length."""
    parts, centre = moves[-1, 2], cost.shape[1] // 2
    p = q = (length - 1) * parts
    path[0, 0] = path[0, 1] = length - 1
    count = 1
    while p > 0:
        i, j = (p - 1) // parts, (q - 1) // parts
        s1, t1 = p - i * parts, q - j * parts
        best, p, q = np.inf, i * parts, j * parts
        for m in range(len(moves)):
            if moves[m, 2] == s1 and moves[m, 3] == t1:
                s0, t0 = moves[m, 0], moves[m, 1]
                dx = (t1 - t0 - s1 + s0) * step_uv / parts
                dy = (t1 - t0) * rises[1, j, lane] - (s1 - s0) * rises[0, i, lane]
                total = cost[i * parts + s0, centre + (j - i) * parts + t0 - s0, lane] + dx * dx + dy * dy
                if total < best:
                    best, p, q = total, i * parts + s0, j * parts + t0
        path[count, 0], path[count, 1] = p / parts, q / parts
        count += 1
    return count


@subkernel
def _at(curve: F32, position: float) -> float:
    i = min(int(position), curve.size - 2)
    value: float = curve[i] + (position - i) * (curve[i + 1] - curve[i])
    return value


@subkernel
def _slide(a: F32, b: F32, step_uv: float, band: float, path: F64, count: int) -> None:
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
            moved = min(max(moved, path[k, 1 - side] - band), path[k, 1 - side] + band)
            path[k, side] = moved
            path[k, 2] += sign * (moved - position) * rise


@kernel
def warp(
    a: F32, b: F32, lengths: I64, step_uv: float, reach: int, moves: I64, paths: F64, counts: I64
) -> None:
    """Match the first lengths[k] samples of a[k] and b[k], which are finite, within a lag of `reach` parts.

    The first counts[k] rows of paths[k] become position on `a`, position on `b`, and b - a there, from the
    end backwards. There are under twice as many as samples.
    """
    parts = moves[-1, 2]
    rises = np.empty((2, a.shape[1], LANES), np.float32)
    cost = np.empty((a.shape[1] * parts, 2 * (-(-reach // parts) + 1) * parts + 1, LANES), np.float32)
    for first in range(0, len(a), LANES):
        longest = 0
        for lane in range(LANES):
            k = min(first + lane, len(a) - 1)
            longest = max(longest, lengths[k])
            for i in range(a.shape[1] - 1):
                rises[0, i, lane] = (a[k, i + 1] - a[k, i]) / parts
                rises[1, i, lane] = (b[k, i + 1] - b[k, i]) / parts
        _accumulate(rises, longest, step_uv, reach, moves, cost)
        for k in range(first, min(first + LANES, len(a))):
            counts[k] = _trace(rises, lengths[k], step_uv, moves, cost, k - first, paths[k])
            _slide(a[k, : lengths[k]], b[k, : lengths[k]], step_uv, reach / parts, paths[k], counts[k])
