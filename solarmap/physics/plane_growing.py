"""Splitting a patch of heights into planes, by growing each from its smoothest cell."""

import numpy as np

from solarmap.physics.arrays import Array
from solarmap.physics.jit import kernel

NO_PLANE = -1
# How far (m) a cell may lie off its plane: noise, and on a steep roof more, because a cell's height
# was measured somewhere within it.
_NOISE_M, _PLACING_CELLS = 0.09, 0.32
_WIDEST_ANGLE = np.cos(np.radians(22))
_STEEPEST = np.tan(np.radians(72))


@kernel
def _fit(sums: Array) -> tuple[float, float, float]:
    """z = a * row + b * column + c, from the sums n, r, c, z, rr, rc, cc, rz, cz."""
    n, r, c, z = sums[0], sums[1] / sums[0], sums[2] / sums[0], sums[3] / sums[0]
    rr, rc, cc = sums[4] / n - r * r + 1e-6, sums[5] / n - r * c, sums[6] / n - c * c + 1e-6
    rz, cz = sums[7] / n - r * z, sums[8] / n - c * z
    a, b = (rz * cc - cz * rc) / (rr * cc - rc * rc), (cz * rr - rz * rc) / (rr * cc - rc * rc)
    return a, b, z - a * r - b * c


@kernel
def _add(sums: Array, r: int, c: int, z: float) -> None:
    for i, term in enumerate((1.0, float(r), float(c), z, float(r * r), float(r * c), float(c * c), r * z, c * z)):
        sums[i] += term


@kernel
def tolerance(a: float, b: float) -> float:
    return _NOISE_M + _PLACING_CELLS * np.hypot(a, b)


@kernel
def _local_planes(z: Array) -> tuple[Array, Array]:
    """Each cell's plane through its neighbours, and their misfit as a share of the tolerance."""
    planes, misfit = np.zeros((*z.shape, 3)), np.full(z.shape, np.inf)
    sums = np.zeros(9)
    for r in range(1, z.shape[0] - 1):
        for c in range(1, z.shape[1] - 1):
            sums[:] = 0
            for i in range(r - 1, r + 2):
                for j in range(c - 1, c + 2):
                    if not np.isnan(z[i, j]):
                        _add(sums, i, j, z[i, j])
            if sums[0] >= 6 and not np.isnan(z[r, c]):
                a, b, d = _fit(sums)
                squares = 0.0
                for i in range(r - 1, r + 2):
                    for j in range(c - 1, c + 2):
                        squares += 0.0 if np.isnan(z[i, j]) else (z[i, j] - a * i - b * j - d) ** 2
                planes[r, c, 0], planes[r, c, 1], planes[r, c, 2] = a, b, d
                misfit[r, c] = np.sqrt(squares / (sums[0] - 3)) / tolerance(a, b)
    return planes, misfit


@kernel
def _grow(z: Array, cell: float, local: Array, misfit: Array, seeds: Array, least_cells: int) -> Array:
    """``z`` has a border of NaN."""
    labels, tried = np.full(z.shape, NO_PLANE), np.zeros(z.shape, np.bool_)
    queue, sums, count = np.empty((z.size, 2), np.int64), np.zeros(9), 0
    for seed in seeds:
        r, c = seed // z.shape[1], seed % z.shape[1]
        a, b, d = local[r, c, 0], local[r, c, 1], local[r, c, 2]
        if labels[r, c] != NO_PLANE or tried[r, c] or np.hypot(a, b) > _STEEPEST * cell:
            continue
        sums[:] = 0
        _add(sums, r, c, z[r, c])
        labels[r, c], queue[0, 0], queue[0, 1], head, size = count, r, c, 0, 1
        while head < size:
            r, c = queue[head, 0], queue[head, 1]
            head += 1
            if size >= 12:
                a, b, d = _fit(sums)
            for i, j in ((r - 1, c), (r + 1, c), (r, c - 1), (r, c + 1)):
                if labels[i, j] != NO_PLANE or not abs(z[i, j] - a * i - b * j - d) < tolerance(a, b):
                    continue
                # A smooth cell that leans another way belongs to a plane that merely crosses this one.
                p, q = local[i, j, 0], local[i, j, 1]
                lean = (a * p + b * q + cell**2) / np.sqrt((a * a + b * b + cell**2) * (p * p + q * q + cell**2))
                if misfit[i, j] > 0.6 or lean > _WIDEST_ANGLE:
                    labels[i, j], queue[size, 0], queue[size, 1] = count, i, j
                    size += 1
                    _add(sums, i, j, z[i, j])
        smooth = 0
        for k in range(size):
            smooth += misfit[queue[k, 0], queue[k, 1]] < 0.8
        kept = size >= least_cells and smooth >= least_cells // 3
        for k in range(0 if kept else size):
            labels[queue[k, 0], queue[k, 1]], tried[queue[k, 0], queue[k, 1]] = NO_PLANE, True
        count += kept
    return labels


@kernel
def fitted_planes(z: Array, labels: Array) -> Array:
    """a, b and c of z = a * row + b * column + c for each label; NaN for one without enough cells."""
    sums = np.zeros((labels.max() + 1, 9))
    for r in range(z.shape[0]):
        for c in range(z.shape[1]):
            if labels[r, c] != NO_PLANE:
                _add(sums[labels[r, c]], r, c, z[r, c])
    planes = np.full((len(sums), 3), np.nan)
    for label in range(len(sums)):
        if sums[label, 0] >= 4:
            planes[label, 0], planes[label, 1], planes[label, 2] = _fit(sums[label])
    return planes


@kernel
def _settle(z: Array, labels: Array, planes: Array) -> Array:
    """Give each cell to the neighbouring plane that fits it best, so that ridges lie where planes meet."""
    settled = labels.copy()
    for r in range(1, z.shape[0] - 1):
        for c in range(1, z.shape[1] - 1):
            best, settled[r, c] = np.inf, NO_PLANE
            for i in range(r - 1, r + 2):
                for j in range(c - 1, c + 2):
                    label = labels[i, j]
                    if label != NO_PLANE:
                        a, b, d = planes[label, 0], planes[label, 1], planes[label, 2]
                        off = abs(z[r, c] - a * r - b * c - d)
                        # Its own plane has a head start, or twin planes would interleave.
                        score = off - (_NOISE_M / 3 if label == labels[r, c] else 0)
                        if off < 1.5 * tolerance(a, b) and score < best:
                            best, settled[r, c] = score, label
    return settled


def _merge(z: Array, labels: Array, cell: float) -> Array:
    """Join neighbours that are one plane: a small one whose cells all fit the larger."""
    planes, sizes = fitted_planes(z, labels), np.bincount(labels[labels >= 0])
    pairs = np.concatenate(
        [
            np.stack([a[(a != b)], b[(a != b)]], axis=1)
            for a, b in ((labels[1:], labels[:-1]), (labels[:, 1:], labels[:, :-1]))
        ]
    )
    pairs = np.unique(np.sort(pairs[pairs.min(axis=1) >= 0]), axis=0)
    rows, columns = np.nonzero(labels >= 0)
    owner, target = labels[rows, columns], np.arange(len(planes) + 1)
    target[-1] = NO_PLANE
    for small, large in sorted(
        (sorted(pair, key=sizes.__getitem__) for pair in pairs), key=lambda pair: -sizes[pair[1]]
    ):
        a, b, d = planes[target[large]]
        if target[small] == small and np.hypot(*(planes[small, :2] - (a, b))) < 0.2 * np.hypot(cell, np.hypot(a, b)):
            r, c = rows[owner == small], columns[owner == small]
            if np.sqrt(np.mean((z[r, c] - a * r - b * c - d) ** 2)) < 0.8 * tolerance(a, b):
                target[small] = target[large]
    return target[labels]


def find_planes(z: Array, cell: float, least_cells: int) -> Array:
    """A label from 0 for the cells of each plane, `NO_PLANE` for the rest. Some labels may be unused."""
    z = np.pad(z.astype(float), 1, constant_values=np.nan)
    local, misfit = _local_planes(z)
    order = np.argsort(misfit, axis=None, kind="stable")
    labels = _grow(z, cell, local, misfit, order[misfit.ravel()[order] < 0.7], least_cells)
    for _ in range(3 if labels.max() >= 0 else 0):
        labels = _settle(z, labels, fitted_planes(z, labels))
    return (_merge(z, labels, cell) if labels.max() > 0 else labels)[1:-1, 1:-1]
