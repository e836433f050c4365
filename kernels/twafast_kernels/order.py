"""Order statistics of a handful of values."""

from twafast_kernels.compiler import F32, subkernel


@subkernel
def ranked(values: F32, count: int, rank: int) -> float:
    """The value that sorting values[:count] would put at `rank`. Counting has no branch to mispredict."""
    best = values[0]
    best_below = -1
    for i in range(count):
        below = 0
        for j in range(count):
            below += values[j] < values[i]
        if best_below < below <= rank:
            best, best_below = values[i], below
    return float(best)


@subkernel
def running_median(values: F32, index: int, reach: int) -> float:
    """The median of the values within `reach` of `index`; the upper one of an even count."""
    near = values[max(0, index - reach) : index + reach + 1]
    return ranked(near, len(near), len(near) // 2)
