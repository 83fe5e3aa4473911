"""What a design and a kernel can and cannot see of a post-treatment value."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property
from math import hypot, inf, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpits._types import Floats
from gpits.kernels import Kernel
from gpits.theory import _intervals as intervals
from gpits.theory._checks import (
    check_kernel,
    check_level,
    check_non_negative,
    check_number,
    check_points,
    check_values,
    read_only,
)
from gpits.theory._functions import RKHSFunction
from gpits.theory._precision import to_float
from gpits.theory._shortest import RidgePath, ShortestInterval
from gpits.theory._solve import interpolant, reconstruct


class Modulus(NamedTuple):
    """How far two members of the ball can differ after treatment, given how far they did before."""

    distance: float
    """The Euclidean distance between their values at the training inputs."""
    gap: float
    """The largest difference at the post-treatment input that this distance allows."""


class Geometry:
    r"""The estimate :math:`\hat g(x_*) = w^\top y`, taken apart. Made by `geometry`.

    For the total over several periods, read :math:`\sum_j g(x_{*j})` for :math:`g(x_*)` and
    :math:`\sum_j k(\cdot, x_{*j})` for :math:`k(\cdot, x_*)` throughout.

    Attributes
    ----------
    weights : ndarray of shape (n,)
        :math:`w = (K + \sigma^2 I)^{-1} k_*`. If that matrix is singular, the limit as
        :math:`\sigma^2` falls to zero.
    variance : float
        The posterior variance :math:`V = k(x_*, x_*) - k_*^\top w`, without post-treatment noise.
    residual : RKHSFunction
        The ridge residual :math:`k^\perp_\sigma = k(\cdot, x_*) - \sum_t w_t k(\cdot, x_t)`.
    kernel, X, x_star, noise
        As given, with ``x_star`` in the shape (m, d).
    """

    def __init__(self, kernel: Kernel, X: ArrayLike, x_star: ArrayLike, noise: float) -> None:
        self.kernel = check_kernel(kernel)
        self.X = check_points(X)
        self.x_star = _check_targets(x_star, self.X.shape[1])
        self.noise = check_non_negative("noise", noise)
        weights, self.variance, self.residual = reconstruct(kernel, self.X, self.x_star, self.noise)
        self.weights = read_only(weights)
        self._orthogonal = None if self.noise else self.residual

    @property
    def orthogonal_residual(self) -> RKHSFunction:
        r"""The residual :math:`k^\perp_0` without noise, which is zero at every training input."""
        return self._orthogonal_residual()

    @property
    def centred_weights(self) -> Floats:
        r"""The weights :math:`w_t + (m - \sum_s w_s) / n` of a fit that estimates its centre.

        Such a fit takes the record's mean from each outcome, applies :math:`w`, and adds the mean
        back for each of the :math:`m` periods. These weights do all three at once.
        """
        return self.weights + (len(self.x_star) - float(self.weights.sum())) / len(self.X)

    def worst_mse(self, weights: ArrayLike, budget: float = 1.0) -> float:
        r"""Return the largest mean squared error of the estimate :math:`a^\top y` over the ball.

        It is :math:`B^2 \|k(\cdot, x_*) - \sum_t a_t k(\cdot, x_t)\|^2 + \sigma^2 \|a\|^2`, for
        any ``weights`` :math:`a`. With :math:`a = w` and :math:`B = 1` that is :math:`V`.
        """
        a, budget = (
            check_values("weights", weights, len(self.X)),
            check_non_negative("budget", budget),
        )
        points, ones = np.vstack([self.X, self.x_star]), np.ones(len(self.x_star))
        bias = budget * RKHSFunction(self.kernel, points, np.append(-a, ones)).norm
        return bias**2 + self.noise * float(a @ a)

    def omega(self, budget: float = 1.0) -> float:
        r"""Return the extrapolation uncertainty :math:`\omega_B = 2B\|k^\perp_0\|`.

        It is the most that two functions of norm at most ``budget`` can differ at :math:`x_*`
        while agreeing at every training input. It does not depend on the noise.
        """
        return 2 * check_non_negative("budget", budget) * self.orthogonal_residual.norm

    def least_favourable(self, budget: float = 1.0) -> RKHSFunction:
        r"""Return :math:`B k^\perp_\sigma / \|k^\perp_\sigma\|`, which the weights miss by most.

        Its negative does as badly. With ``noise=0`` the two are the pair that attains `omega`.
        """
        budget, norm = check_non_negative("budget", budget), self.residual._measure().norm
        if not norm:
            raise ValueError(
                "The residual is zero: the weights recover every function exactly, so none is "
                "least favourable. Choose another x_star or a richer kernel."
            )
        return self.residual * (Fraction(budget) / norm)

    def identified_set(self, y: ArrayLike, budget: float = 1.0) -> tuple[float, float]:
        r"""Return the range of :math:`g(x_*)` over the members of the ball that pass through ``y``.

        The ends are :math:`\hat g(x_*) \pm \sqrt{B^2 - \rho^2}\, \|k^\perp_0\|`, where
        :math:`\hat g` is the `interpolant` and :math:`\rho` its norm. The noise plays no part.

        Raises
        ------
        ValueError
            If :math:`\rho > B`, so that the set is empty.
        """
        budget = check_non_negative("budget", budget)
        fit = interpolant(self.kernel, self.X, y)
        if fit.norm > budget:
            raise ValueError(
                f"No function of norm at most {budget:g} passes through the data, so the "
                f"identified set is empty. It takes a budget of at least {fit.norm:.6g}."
            )
        centre = float(fit(self.x_star).sum())
        reach = sqrt(budget - fit.norm) * sqrt(budget + fit.norm) * self.orthogonal_residual.norm
        return centre - reach, centre + reach

    def modulus(self, budget: float = 1.0) -> Modulus:
        r"""Return the point of the modulus of continuity that belongs to this noise variance.

        Two members of the ball whose training values lie within
        :math:`2B\sigma^2\|w\| / \|k^\perp_\sigma\|` of each other differ at :math:`x_*` by at most
        :math:`2BV / \|k^\perp_\sigma\|`. Vary ``noise`` to trace the whole curve.
        """
        diameter = 2 * Fraction(check_non_negative("budget", budget))
        norm = self.residual._measure().norm
        if not self.noise or not norm:
            return Modulus(0.0, to_float(diameter * norm))
        distance = Fraction(self.noise * hypot(*self.weights))
        return Modulus(
            *(to_float(diameter * v / norm) for v in (distance, Fraction(self.variance)))
        )

    def half_width(self, budget: float, level: float = 0.95, prediction: bool = False) -> float:
        r"""Return the half-width of the bias-aware interval around :math:`w^\top y`.

        It is the ``level`` quantile of :math:`|B\|k^\perp_\sigma\| + sZ|`, with :math:`Z` standard
        normal and :math:`s = \sigma\|w\|`. Under independent normal noise the interval covers
        for every function in the ball, and no shorter one with the same centre does.

        Parameters
        ----------
        budget : float
            The largest norm :math:`B` that the counterfactual may have.
        level : float
            The least coverage.
        prediction : bool
            Whether to cover the untreated outcome and not just its mean. That adds
            :math:`\sigma^2` to :math:`s^2` for each post-treatment period.
        """
        bias = check_non_negative("budget", budget) * self.residual.norm
        return intervals.half_width(bias, self._sd(prediction), check_level(level))

    def breakdown_budget(
        self, effect: float, level: float = 0.95, prediction: bool = False
    ) -> float:
        """Return the least budget at which the interval ``effect ± half_width`` reaches zero.

        It is zero if noise alone could explain the effect, and infinite if no budget could.
        ``level`` and ``prediction`` are as in `half_width`.
        """
        size = abs(check_number("effect", effect))
        bias = intervals.least_bias(size, self._sd(prediction), check_level(level))
        if not bias:
            return 0.0
        return bias / self.residual.norm if self.residual.norm else inf

    def shortest_interval(
        self, budget: float, level: float = 0.95, prediction: bool = False
    ) -> ShortestInterval:
        r"""Return the weights whose bias-aware interval is shortest at this budget, and its width.

        They are :math:`(K + \lambda I)^{-1} k_*`, for a ridge :math:`\lambda` that falls as the
        budget grows. The arguments are as in `half_width`, with ``level`` above one half.

        The ridge stops at :math:`10^{-12}` times the largest eigenvalue of :math:`K`, which takes
        a budget in the thousands. Past that the interval still covers, but a shorter one exists.
        """
        budget = check_non_negative("budget", budget)
        return self._path.shortest(budget, _check_majority(level), prediction)

    def best_breakdown_budget(
        self, y: ArrayLike, treated: float, level: float = 0.95, prediction: bool = False
    ) -> float:
        r"""Return the least budget at which the `shortest_interval` for the effect reaches zero.

        The weights :math:`a` change with the budget, and so does the estimate. The intervals are
        therefore not nested, and a larger budget may exclude zero again. Under a kernel of rank
        one, the interval can jump over zero at this budget.

        Parameters
        ----------
        y : array_like of shape (n,)
            The record.
        treated : float
            The treated outcome, or the total of them. The estimate is this less :math:`a^\top y`.
        level, prediction
            As in `shortest_interval`.
        """
        y, treated = check_values("y", y, len(self.X)), check_number("treated", treated)
        return self._path.breakdown_budget(y, treated, _check_majority(level), prediction)

    def __repr__(self) -> str:
        return (
            f"Geometry(n={len(self.X)}, periods={len(self.x_star)}, noise={self.noise:g}, "
            f"variance={self.variance:g})"
        )

    @cached_property
    def _path(self) -> RidgePath:
        return RidgePath(self.kernel, self.X, self.x_star, self.noise)

    def _orthogonal_residual(self) -> RKHSFunction:
        # Found only when asked for, since it usually needs extended precision.
        if self._orthogonal is None:
            self._orthogonal = reconstruct(self.kernel, self.X, self.x_star, 0.0).residual
        return self._orthogonal

    def _sd(self, prediction: bool) -> float:
        if not self.noise:
            return 0.0
        return sqrt(self.noise) * hypot(*self.weights, sqrt(len(self.x_star)) if prediction else 0)


def geometry(kernel: Kernel, X: ArrayLike, x_star: ArrayLike, noise: float = 0.0) -> Geometry:
    r"""Return the weights, variance and residuals of an extrapolation to ``x_star``.

    They satisfy :math:`\|k^\perp_\sigma\|^2 + \sigma^2\|w\|^2 = V`, and none depends on the
    outcomes. Inputs are used as given, with no scaling.

    Parameters
    ----------
    kernel : Kernel
    X : array_like of shape (n, d)
        The training inputs. A flat array is n points on a line.
    x_star : array_like of shape (d,) or (m, d)
        One post-treatment input, or m of them for the total over those periods.
    noise : float
        The noise variance :math:`\sigma^2`, which may be zero.

    Returns
    -------
    Geometry

    Raises
    ------
    ValueError
        If the system is too ill-conditioned for float64 and too large for extended precision.
        The message gives the condition number.

    Examples
    --------
    >>> from gpits.kernels import Gaussian
    >>> g = geometry(Gaussian(b=2.0), [0.0, 1.0, 2.0], 3.0, noise=0.1)
    >>> round(g.variance, 4)
    0.6059
    >>> round(g.residual.norm**2 + 0.1 * float(g.weights @ g.weights), 4)
    0.6059
    >>> round(g.omega(budget=1.0), 4)
    1.4413
    """
    return Geometry(kernel, X, x_star, noise)


def _check_targets(x_star: ArrayLike, dimension: int) -> Floats:
    if np.ndim(x_star) == 1 and np.size(x_star) != dimension:
        raise ValueError(
            f"x_star has the shape {np.shape(x_star)}. Pass ({dimension},) for one period, "
            f"or (m, {dimension}) for the total over m periods."
        )
    return check_points(x_star, dimension)


def _check_majority(level: float) -> float:
    if check_level(level) <= 0.5:
        raise ValueError(
            f"The best weights need a level above 0.5, not {level!r}. Below it, adding noise to an "
            "estimate can shorten its interval."
        )
    return float(level)
