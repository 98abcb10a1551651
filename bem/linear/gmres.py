"""GMRES for many right-hand sides at once, so that each pass over the matrix serves them all.

They lie in groups (groups, n, 8), in which each takes one lane, or two if it has two components.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import DTypeLike, NDArray

from bem.kernels.arnoldi import arnoldi_step, combine
from bem.kernels.compiler import over_rows
from bem.kernels.progress import portion, reached
from bem.linear.solver import Action, Method
from bem.linear.threads import serial_blas

GROUP = 8
# A small basis starts with room for so many vectors, which malloc then reuses. A large one is mapped as it is touched.
_AT_FIRST, _LARGE = 20, 25_000
MOST_ITERATIONS = 150  # before a restart

Product = Callable[[NDArray, NDArray], NDArray]  # of some groups, as (some, n, 16) reals, and which groups they are


def grouped(columns: NDArray, dtype: DTypeLike = complex) -> NDArray:
    """`columns` (n, c) in groups, of which the last is filled with zeros."""
    size, count = columns.shape
    groups = np.zeros((-(-count // GROUP), size, GROUP), dtype)
    for group, start in zip(groups, range(0, count, GROUP), strict=True):
        group[:, : count - start] = columns[:, start : start + GROUP]
    return groups


def ungrouped(groups: NDArray, count: int) -> NDArray:
    """The inverse of `grouped`."""
    return groups.transpose(1, 0, 2).reshape(groups.shape[1], -1)[:, :count]


def by_gmres(action: Action, most: int = MOST_ITERATIONS) -> Method:
    """GMRES as a method of `solve_checked`, for any `action` on arrays (blocks, n, columns)."""

    def method(residuals: NDArray, reduction: float) -> NDArray:
        blocks, columns = np.nonzero(residuals.any(axis=1))

        def spread(groups: NDArray, live: NDArray) -> NDArray:
            values, own = np.zeros_like(residuals), ungrouped(groups, len(live)).T
            values[blocks[live], :, columns[live]] = own if np.iscomplexobj(values) else own.real
            return values

        def product(groups: NDArray, active: NDArray) -> NDArray:
            live = (GROUP * active[:, None] + np.arange(GROUP)).ravel()
            live = live[live < len(blocks)]
            images = action(spread(groups.view(np.complex64), live))[blocks[live], :, columns[live]]
            return grouped(images.T, np.complex64).view(np.float32)

        found = iterate(product, grouped(residuals[blocks, :, columns].T), most, reduction / 2)[0]
        return spread(found, np.arange(len(blocks)))

    return method


@serial_blas()
def iterate(
    product: Product, right_sides: NDArray, most: int, tolerance: float, components: int = 1, impatient: bool = False
) -> tuple[NDArray, NDArray, list[NDArray]]:
    """The best solutions in `most` iterations for grouped `right_sides` of unit length or none.

    With them come the lengths of their residuals, and the columns of their Hessenberg matrices.

    Each has its own Krylov space. Its residual is known without solving: it is one over the length of the left null
    vector of the Hessenberg matrix, which grows by one entry each step. If `impatient`, it stops half way when
    `tolerance` is out of reach.
    """
    groups, size, _ = right_sides.shape
    members = most + 1 if groups * size > _LARGE else min(most + 1, _AT_FIRST)
    basis = np.empty((groups, members, size, 2 * GROUP), np.float32)
    basis.view(np.complex64)[:, 0] = right_sides
    live = right_sides.any(axis=1).reshape(groups, -1, components).any(axis=2)
    residuals, steps = np.repeat(live, components, axis=1).astype(float), np.zeros((groups, GROUP), np.int64)
    null, hessenberg, worst = np.zeros((groups, GROUP, basis.shape[1]), complex), [], residuals.max(axis=1)
    null[..., 0] = 1.0
    for step in range(1, most + 1):
        (active,) = (worst > tolerance).nonzero()
        if not len(active):
            break
        if step == basis.shape[1]:
            basis, before = np.empty((groups, min(4 * step, most + 1), *basis.shape[2:]), np.float32), basis
            basis[:, :step], null = before, np.pad(null, [(0, 0), (0, 0), (0, basis.shape[1] - step)])
            del before
        some, column = slice(None) if len(active) == groups else active, np.zeros((groups, GROUP, step + 1), complex)
        with portion(0.0):
            basis[some, step] = product(np.ascontiguousarray(basis[some, step - 1]), active)
            settings = {"step": step, "paired": components == 2, "state": (column, null, residuals, steps)}
            work = partial(arnoldi_step, basis=basis, active=active, tolerance=tolerance, **settings)
            over_rows(work, len(active), size * step // 4)
        hessenberg.append(column[:, ::components])
        largest = float((worst := residuals.max(axis=1)).max())
        if not largest > 0 or (impatient and 2 * step >= most and largest > tolerance ** (0.5 * step / most)):
            break
        reached(math.log(largest) / math.log(tolerance))
    weights = np.repeat(_weights(hessenberg, null[:, ::components], steps[:, ::components]), 2 * components, axis=1)
    weights = np.stack([weights.real.mT, weights.imag.mT * np.tile([1, -1], GROUP)], axis=2)
    solution = np.zeros((groups, size, 2 * GROUP), np.float32)
    for vectors, own, count, out in zip(basis, weights, steps.max(axis=1), solution, strict=True):
        combine(vectors, np.ascontiguousarray(own[:count], np.float32), out)
    return solution.view(np.complex64), residuals[:, ::components], hessenberg


def largest_gain(hessenberg: list[NDArray]) -> float:
    """The most that the inverse amplifies any vector of the Krylov spaces. It is large at a resonance."""
    count = len(hessenberg)
    matrices = np.zeros((*hessenberg[0].shape[:2], count + 1, count), complex)
    for step, entries in enumerate(hessenberg):
        matrices[..., : step + 2, step] = entries
        matrices[..., step + 1, step] += ~entries.any(axis=-1)  # a space that has stopped growing
    return float(1 / np.linalg.svd(matrices, compute_uv=False).min())


def _weights(hessenberg: list[NDArray], null: NDArray, steps: NDArray) -> NDArray:
    """Of each column's basis in its solution. The right-hand side less the residual lies in the matrix's range."""
    count = len(hessenberg)
    triangle = np.zeros((*steps.shape, count, count), complex)
    for step, entries in enumerate(hessenberg):
        triangle[..., : step + 1, step] = entries[..., 1:]
    tail = null[..., : count + 1].conj()
    target = -tail[..., 1:] / (np.abs(tail) ** 2).sum(axis=2, keepdims=True)
    used = np.arange(count) < steps[..., None]
    return np.linalg.solve(np.where(used[..., None, :], triangle, np.eye(count)), target[..., None])[..., 0]
