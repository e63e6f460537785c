"""The paper's engine: every crossing in its exact order, from a heap (Noullez et al. 2003).

Sheets at one place with one velocity would cross infinitely often, so they move as a single
heavier body. A body at rest on a wall stays there.
"""

import numpy as np
from numpy.typing import NDArray

from .._support.compiled import coarse, exp, inline, kernel
from ..units import Array

Indices = NDArray[np.int64]

RESOLUTION = 1e-14  # sheets that never part by more than this are at one place
SLOWEST = RESOLUTION / 16  # a floor on (closing speed)²/d, well below that of any free pair


@inline
def _stuck(gap: float, speed: float, d: float) -> bool:
    return gap + speed * speed / (2 * d) < RESOLUTION


@kernel
def bodies(x: Array, v: Array) -> Indices:
    """The ranks at which free bodies begin, and the one at which the last ends."""
    n, d = x.size, 1.0 / x.size
    edges = np.empty(n + 1, np.int64)
    found = 0
    for k in range(n + 1):
        x_left, v_left = (x[k - 1], v[k - 1]) if k > 0 else (-x[0], -v[0])
        x_right, v_right = (x[k], v[k]) if k < n else (2 - x[-1], -v[-1])
        if not _stuck(x_right - x_left, v_right - v_left, d):
            edges[found] = k
            found += 1
    return edges[:found]


@inline
def _closing(k: int, a: Array, b: Array, rest: Array, length: float) -> float:
    """z = e⁻ᵗ when gap k, to the left of body k, closes; 0 if it never does."""
    if k == 0:
        da, db, d = a[0], b[0], rest[0]
    elif k == a.size:
        da, db, d = -a[k - 1], -b[k - 1], length - rest[k - 1]
    else:
        da, db, d = a[k] - a[k - 1], b[k] - b[k - 1], rest[k] - rest[k - 1]
    # d² − 4ΔaΔb, arranged so that no constant d² is rounded the same way at every crossing.
    squared = (d + 2 * da) * (d - 2 * db) + 2 * d * (db - da)
    # The floor on the closing speed keeps the clock moving when rounding has eaten the gap.
    speed = np.sqrt(max(squared, d * SLOWEST))
    return -2 * da / (d + speed) if da < 0 else 0.0


@inline
def _schedule(k: int, z: float, keys: Array, heap: Indices, place: Indices) -> None:
    """Give gap k the key z, and restore the heap: the largest z comes first."""
    at = place[k]
    while at > 1 and keys[at >> 1] < z:
        keys[at], heap[at] = keys[at >> 1], heap[at >> 1]
        place[heap[at]] = at
        at >>= 1
    while 2 * at < keys.size - 1:
        child = 2 * at + int(keys[2 * at + 1] > keys[2 * at])  # a branch here is unpredictable
        if keys[child] <= z:
            break
        keys[at], heap[at] = keys[child], heap[child]
        place[heap[at]] = at
        at = child
    keys[at], heap[at], place[k] = z, k, at


@kernel
def _cross(
    a: Array, b: Array, edges: Indices, size: int, end: float, stop: Array
) -> tuple[int, Indices]:
    """Take all crossings until e⁻ᵗ = end. Returns their number, and the bodies' new order."""
    n, spacing = a.size, coarse(1.0 / size)
    mass, rest = np.empty(n), np.empty(n)
    for i in range(n):
        mass[i] = (edges[i + 1] - edges[i]) * spacing
        rest[i] = edges[i] * spacing + mass[i] / 2
    length = size * spacing
    order = np.arange(n)
    # Slot i of the heap holds gap heap[i], which closes at z = keys[i]; gap k is in slot place[k].
    keys = np.zeros(n + 3)  # the slots start at 1, and a spare 0 ends them
    heap, place = np.arange(-1, n + 2), np.arange(1, n + 2)
    for k in range(n + 1):
        _schedule(k, _closing(k, a, b, rest, length), keys, heap, place)
    crossings = 0
    while keys[1] > end and not stop[0]:
        k = heap[1]
        p, q = keys[1], 1 / keys[1]  # e⁻ᵗ and eᵗ at the crossing
        if k == 0:  # a bounce off the left wall
            a[0], b[0] = -a[0] - rest[0] * p, -b[0] - rest[0] * q
        elif k == n:  # off the right wall
            d = length - rest[k - 1]
            a[k - 1], b[k - 1] = d * p - a[k - 1], d * q - b[k - 1]
        else:  # two bodies swap ranks, and each feels the other's pull reverse
            left, right = mass[k - 1] / 2, mass[k] / 2
            a[k - 1], a[k] = a[k] + left * p, a[k - 1] - right * p
            b[k - 1], b[k] = b[k] + left * q, b[k - 1] - right * q
            rest[k - 1] += right - left
            rest[k] += right - left
            mass[k - 1], mass[k] = mass[k], mass[k - 1]
            order[k - 1], order[k] = order[k], order[k - 1]
        for gap in (k, k - 1, k + 1):
            if 0 <= gap <= n:
                _schedule(gap, _closing(gap, a, b, rest, length), keys, heap, place)
        crossings += 1
    return crossings, order


@kernel
def step(sheets: Array, duration: float, stop: Array) -> tuple[Array, int]:
    """The sheets up to one t_dyn later, and the number of crossings."""
    x, v = sheets[0], sheets[1]
    after = sheets.copy()
    edges = bodies(x, v)
    n, d = edges.size - 1, 1.0 / x.size
    if n < 1:
        return after, 0
    a, b = np.empty(n), np.empty(n)
    for i in range(n):
        first, last = edges[i], edges[i + 1]
        offset, speed = x[first:last].mean() - (first + last) / 2 * d, v[first:last].mean()
        a[i], b[i] = (offset + speed) / 2, (offset - speed) / 2
    y = exp(duration)
    crossings, order = _cross(a, b, edges, x.size, 1 / y, stop)
    if stop[0]:  # the sheets are far from sorted, and nobody waits for them
        return after, 0
    rank = edges[0]
    for i in range(n):
        first, last = edges[order[i]], edges[order[i] + 1]
        rest = (rank + (last - first) / 2) * d
        for source in range(first, last):
            after[0, rank] = min(max(rest + (a[i] * y + b[i] / y), 0.0), 1.0)
            after[1, rank] = a[i] * y - b[i] / y
            if len(sheets) > 2:
                after[2, rank] = sheets[2, source]
            rank += 1
    _tidy(after)
    return after, crossings


@inline
def _tidy(sheets: Array) -> None:
    """Sort by (x, v) as a State does: rounding can swap sheets that are crossing right now."""
    x, v = sheets[0], sheets[1]
    for i in range(1, x.size):
        while i > 0 and (x[i] < x[i - 1] or (x[i] == x[i - 1] and v[i] < v[i - 1])):
            for row in range(len(sheets)):
                sheets[row, i - 1], sheets[row, i] = sheets[row, i], sheets[row, i - 1]
            i -= 1
