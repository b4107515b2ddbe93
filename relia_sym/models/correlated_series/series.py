"""Elements in series with correlated normal parameters."""

from __future__ import annotations

from typing import Literal, cast

import numpy as np
from numpy.typing import ArrayLike

from relia_sym.common import arguments
from relia_sym.common.arguments import Seed
from relia_sym.errors import InputError, warn
from relia_sym.models.correlated_series import equicorrelated, redundant
from relia_sym.models.correlated_series.equicorrelated import generated
from relia_sym.runtime.array_types import Floats
from relia_sym.runtime.host_settings import under_defaults
from relia_sym.work import limits

_CERTAIN = 1e4  # an index beyond which an element's chances are 0 and 1 in any arithmetic


@under_defaults
def safety_index(safety_factor: ArrayLike, variation: ArrayLike) -> Floats:
    """The safety index of an element, z = (K − 1)/V.

    Parameters
    ----------
    safety_factor : array_like
        K, the limit over the mean of the parameter.
    variation : array_like
        V, its sd over its mean.

    Returns
    -------
    ndarray or float

    Examples
    --------
    >>> print(safety_index(1.5, 0.25))
    2.0
    """
    arguments.same_labels(safety_factor=safety_factor, variation=variation)
    factor, spread = arguments.positive("safety_factor", safety_factor), arguments.positive("variation", variation)
    arguments.common_shape(safety_factor=factor, variation=spread)
    return generated.safety_index(factor, spread)


@under_defaults
def series_failure(
    z: ArrayLike,
    r: ArrayLike | None = None,
    *,
    needed: int | None = None,
    matrix: ArrayLike | None = None,
    seed: Seed = 0,
) -> Floats:
    """The chance that any of several correlated elements in series fails.

    Parameters
    ----------
    z : array_like
        The safety index of each element, along the last axis. Element i survives with the chance Φ(zᵢ).
    r : array_like, optional
        The correlation that all pairs share, from 0 to 1; or from −1, for two elements. It broadcasts over the other
        axes of `z`.
    needed : int, optional
        The system works while so many of its elements do. The default is all, which is a series system.
    matrix : array_like, optional
        A full correlation matrix, in place of `r`. The error is then absolute, about 1e-5.
    seed : int or numpy.random.Generator, optional
        The seed of the quasi-Monte Carlo method that a `matrix` needs.

    Returns
    -------
    ndarray or float
        With `r`, to a relative error of 1e-10, however small it is.

    Examples
    --------
    >>> print(f"{series_failure([8, 8, 9], 0.9):.6e}")
    1.205310e-15
    """
    indices = _indices(z, r, matrix)
    is_one = indices.ndim == 1 and isinstance(r, float) and matrix is None and needed is None
    if is_one and (failure := equicorrelated.failure_of_one(indices, cast(float, r))) is not None:
        return cast(Floats, np.float64(failure))
    return _chances(indices, r, matrix, seed, needed)[0][()]


@under_defaults
def series_reliability(
    z: ArrayLike,
    r: ArrayLike | None = None,
    *,
    needed: int | None = None,
    matrix: ArrayLike | None = None,
    seed: Seed = 0,
) -> Floats:
    """The chance that all of several correlated elements in series survive.

    Parameters
    ----------
    z : array_like
        The safety index of each element, along the last axis. Element i survives with the chance Φ(zᵢ).
    r : array_like, optional
        The correlation that all pairs share, from 0 to 1; or from −1, for two elements. It broadcasts over the other
        axes of `z`.
    needed : int, optional
        The system works while so many of its elements do. The default is all, which is a series system.
    matrix : array_like, optional
        A full correlation matrix, in place of `r`. The error is then absolute, about 1e-5.
    seed : int or numpy.random.Generator, optional
        The seed of the quasi-Monte Carlo method that a `matrix` needs.

    Returns
    -------
    ndarray or float
        With `r`, to a relative error of 1e-10, however small it is.

    Examples
    --------
    >>> print(f"{series_reliability([0, 0], 0.5):.6f}")
    0.333333
    """
    return np.exp(_chances(_indices(z, r, matrix), r, matrix, seed, needed)[1])


@under_defaults
def reliability_gain(
    z: ArrayLike,
    r: ArrayLike | None = None,
    method: Literal["exact", "linear"] = "exact",
    *,
    needed: int | None = None,
    matrix: ArrayLike | None = None,
    seed: Seed = 0,
) -> Floats:
    """The factor by which correlation raises the reliability of a series system: η = R/ΠΦ(zᵢ).

    With `needed` it is R over its value at r = 0, which is below 1 where correlation does harm.

    Parameters
    ----------
    z : array_like
        The safety index of each element, along the last axis. Element i survives with the chance Φ(zᵢ).
    r : array_like, optional
        The correlation that all pairs share, from 0 to 1; or from −1, for two elements. It broadcasts over the other
        axes of `z`.
    method : {"exact", "linear"}, optional
        The paper's linear form is 1 + r·(η(1) − 1).
    needed : int, optional
        The system works while so many of its elements do. The default is all, which is a series system.
    matrix : array_like, optional
        A full correlation matrix, in place of `r`. The error is then absolute, about 1e-5.
    seed : int or numpy.random.Generator, optional
        The seed of the quasi-Monte Carlo method that a `matrix` needs.

    Returns
    -------
    ndarray or float

    Examples
    --------
    >>> print(f"{reliability_gain([0, 0], 0.5):.4f} {reliability_gain([0, 0], 0.5, method='linear'):.4f}")
    1.3333 1.5000
    """
    if method not in ("exact", "linear"):
        raise InputError(f"method must be 'exact' or 'linear', not {method!r}")
    indices = _indices(z, r, matrix)
    if _is_redundant(indices, needed):
        if method == "linear" and matrix is None:
            return generated.linear_gain(_correlation(indices, r), reliability_gain(z, 1.0, needed=needed))
        with np.errstate(over="ignore"):
            return np.exp(_chances(indices, r, matrix, seed, needed)[1] - _chances(indices, 0.0, None, seed, needed)[1])
    logarithms = np.sort(generated.log_survival(indices), axis=-1)
    with np.errstate(over="ignore"):
        if method == "exact":
            return np.exp(_chances(indices, r, matrix, seed, needed)[1] - logarithms.sum(axis=-1))
        if matrix is not None:
            raise InputError("the linear gain needs a common correlation r, not a matrix")
        full = np.exp(-logarithms[..., 1:].sum(axis=-1)) + 0 * logarithms.sum(axis=-1)  # keeps a NaN
    correlation = _correlation(indices, r)
    return np.where((correlation == 0) & np.isinf(full), 1.0, generated.linear_gain(correlation, full))[()]


def _indices(z: ArrayLike, r: ArrayLike | None, matrix: ArrayLike | None) -> Floats:
    if axes := arguments.axes(z):
        arguments.same_axes(z=axes[:-1], r=arguments.axes(r))
    if matrix is not None:
        arguments.same_sides("matrix", matrix, z=axes[-1:])
    indices = np.atleast_1d(arguments.reals("z", z))
    if not indices.shape[-1]:
        raise InputError("z must hold at least one element")
    limits.require_within(indices.shape[-1], limits.ELEMENTS, "elements in z")
    return np.minimum(np.maximum(indices, -_CERTAIN), _CERTAIN)


def _correlation(indices: Floats, r: ArrayLike | None) -> Floats:
    if r is None:
        raise InputError("give the correlation, as r or as matrix")
    correlation = arguments.reals("r", r)
    lowest = -1 if indices.shape[-1] == 2 else 0
    allowed = (
        "a correlation from -1 to 1" if lowest else "a correlation from 0 to 1 (only two elements take a negative one)"
    )
    arguments.require("r", correlation, ~((correlation < lowest) | (correlation > 1)), allowed)
    arguments.common_shape(**{"z without its last axis": indices[..., 0], "r": correlation})
    return correlation


def _is_redundant(indices: Floats, needed: int | None) -> bool:
    if needed is None or arguments.count("needed", needed, 1, indices.shape[-1]) == indices.shape[-1]:
        return False
    limits.require_within(indices.shape[-1], limits.REDUNDANT_ELEMENTS, "elements of which only some are needed")
    return True


def _chances(indices: Floats, r: ArrayLike | None, matrix: ArrayLike | None, seed: Seed, needed: int | None) -> Floats:
    """The failure probability and the logarithm of the reliability, stacked."""
    is_redundant = _is_redundant(indices, needed)
    if matrix is not None:
        if is_redundant:
            raise InputError("needed takes a common correlation r, not a matrix")
        if r is not None:
            raise InputError("give either r or matrix, not both")
        return _by_scipy(indices, matrix, seed)
    correlation = _correlation(indices, r)
    shape, elements = np.broadcast_shapes(indices.shape[:-1], correlation.shape), indices.shape[-1]
    systems = np.broadcast_to(indices, (*shape, elements)).reshape(-1, elements)
    own = np.broadcast_to(correlation, shape).ravel()
    if is_redundant:
        return redundant.chances(systems, own, int(needed or 0)).reshape(2, *shape)
    return equicorrelated.chances(systems, own).reshape(2, *shape)


def _by_scipy(indices: Floats, matrix: ArrayLike, seed: Seed) -> Floats:
    from scipy.stats import multivariate_normal

    elements, correlations = indices.shape[-1], arguments.finite("matrix", matrix)
    limits.require_within(elements, limits.MATRIX_ELEMENTS, "elements for a full matrix")
    if correlations.shape != (elements, elements):
        raise InputError(f"matrix must be {elements} by {elements}, one row for each element, not {correlations.shape}")
    if not (np.allclose(correlations, correlations.T, 0, 1e-12) and np.allclose(np.diag(correlations), 1, 0, 1e-12)):
        raise InputError("matrix must be symmetric, with ones on its diagonal")
    if (least := np.linalg.eigvalsh(correlations)[0]) < -1e-12:
        raise InputError(f"matrix is not positive semidefinite: it has the eigenvalue {least:.3g}")
    law = multivariate_normal(cov=correlations, allow_singular=True, seed=arguments.generator(seed))
    systems = indices.reshape(-1, elements)
    reliability = np.array([np.nan if np.isnan(row).any() else np.clip(law.cdf(row), 0, 1) for row in systems])
    if (np.minimum(reliability, 1 - reliability) < 1e-3).any():
        message = (
            "with matrix=, SciPy's absolute error of about 1e-5 leaves few or no digits in a probability this small"
        )
        warn(message, stacklevel=4)
    with np.errstate(divide="ignore"):
        return np.array([1 - reliability, np.log(reliability)]).reshape(2, *indices.shape[:-1])
