"""Continuous dynamic time warping (equations 1 to 3 of the enhanced moving average's paper).

Two curves span a grid, and the path's points lie on its lines. The dynamic programme tries points that cut
each line evenly. `moves` lists the steps across one cell as (a, b) from and (a, b) to, in those parts,
ordered by where they end, with the diagonal last.
"""

import numpy as np

from twafast_kernels.compiler import F32, F64, I64, kernel, subkernel
from twafast_kernels.vectors import LANES, lesser, load, splat, store

_SWEEPS = 6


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
def _trace(
    rises: F32, length: int, step_uv: float, moves: I64, ways_in: I64, cost: F32, lane: int, path: F64
) -> int:
    """Walk one pair's cheapest path back from the end. Returns its length."""
    parts, centre = moves[-1, 2], cost.shape[1] // 2
    part_uv, share = np.float32(step_uv / parts), 1 / parts
    i = j = length - 2
    s1 = t1 = parts
    path[0, 0] = path[0, 1] = length - 1
    count = 1
    while i >= 0 and j >= 0:
        rise_a, rise_b, best, chosen = (
            rises[0, i, lane],
            rises[1, j, lane],
            np.float32(np.inf),
            len(moves) - 1,
        )
        for m in range(np.uint64(ways_in[s1, t1, 0]), np.uint64(ways_in[s1, t1, 1])):
            s0, t0 = moves[m, 0], moves[m, 1]
            dx, dy = (
                np.float32(t1 - t0 - s1 + s0) * part_uv,
                np.float32(t1 - t0) * rise_b - np.float32(s1 - s0) * rise_a,
            )
            total = (
                cost[np.uint64(i * parts + s0), np.uint64(centre + (j - i) * parts + t0 - s0), lane]
                + dx * dx
                + dy * dy
            )
            best, chosen = min(best, total), int(np.int64(m)) if total < best else chosen
        s1, t1 = moves[chosen, 0], moves[chosen, 1]
        path[count, 0], path[count, 1] = i + (s1 * share if s1 else 0.0), j + (t1 * share if t1 else 0.0)
        i, s1, j, t1 = i - (s1 == 0), s1 if s1 else parts, j - (t1 == 0), t1 if t1 else parts
        count += 1
    return count


@subkernel
def _at(curve: F32, position: float) -> float:
    i = min(int(position), curve.size - 2)
    value: float = curve[i] + (position - i) * (curve[i + 1] - curve[i])
    return value


@subkernel
def _slide(a: F32, b: F32, step_uv: float, band: float, path: F64, count: int, terms: F64) -> None:
    """The cost is quadratic in a point that lies between samples, so each slides to its exact minimum."""
    for k in range(count):
        side = int(path[k, 0] == int(path[k, 0]))
        path[k, 2] = _at(b, path[k, 1]) - _at(a, path[k, 0])
        position, other = path[k, side], path[k, 1 - side]
        i = min(int(position), a.size - 2)
        rise = b[i + 1] - b[i] if side else a[i + 1] - a[i]
        is_free = position != int(position)
        terms[k, 0], terms[k, 1], terms[k, 2] = side, rise, (2 * side - 1) / (step_uv * step_uv + rise * rise)
        terms[k, 3] = max(i, other - band) if is_free else position
        terms[k, 4] = min(i + 1, other + band) if is_free else position
    # Odd points and then even ones, so that no point waits for the one before it.
    for sweep in range(2 * _SWEEPS):
        for k in range(1 + sweep % 2, count - 1, 2):
            before, at, after = np.uint64(k - 1), np.uint64(k), np.uint64(k + 1)
            moving, slope = np.uint32(terms[at, 0]), terms[at, 1]
            lags = path[before, 1] - path[before, 0] + path[after, 1] - path[after, 0]
            dx = (0.5 * lags - path[at, 1] + path[at, 0]) * step_uv
            dy = 0.5 * (path[before, 2] + path[after, 2]) - path[at, 2]
            moved = path[at, moving] + (dx * step_uv + dy * slope) * terms[at, 2]
            moved = min(max(moved, terms[at, 3], path[after, moving]), terms[at, 4], path[before, moving])
            path[at, 2] += (2 * terms[at, 0] - 1) * (moved - path[at, moving]) * slope
            path[at, moving] = moved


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
    terms, ways_in = np.empty((paths.shape[1], 5)), np.zeros((parts + 1, parts + 1, 2), np.int64)
    for m in range(len(moves)):  # the range of moves that end at each point of a cell
        s1, t1 = moves[m, 2], moves[m, 3]
        ways_in[s1, t1, 0], ways_in[s1, t1, 1] = ways_in[s1, t1, 0] if ways_in[s1, t1, 1] else m, m + 1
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
            counts[k] = _trace(rises, lengths[k], step_uv, moves, ways_in, cost, k - first, paths[k])
            _slide(a[k, : lengths[k]], b[k, : lengths[k]], step_uv, reach / parts, paths[k], counts[k], terms)
