"""Effects with a shape, τ = X β + error, by generalised least squares (chapter "impact").

    β̂ = Wᵀ τ̂,        W = C⁻¹ X (Xᵀ C⁻¹ X)⁻¹,        Cov β̂ = (Xᵀ C⁻¹ X)⁻¹

With C = L Lᵀ this is ordinary least squares of L⁻¹ τ̂ on L⁻¹ X.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.special import chdtrc, fdtrc

from gpits._core.effect import Effect
from gpits._core.family import Distribution
from gpits._core.ratios import each_ratio
from gpits._types import Floats


class Shaped(NamedTuple):
    beta: Distribution
    covariance: Floats  # of β̂
    W: Floats
    misfit: float  # the p-value of the residuals


def fit_shape(effect: Effect, X: Floats) -> Shaped:
    tau = effect.observed(effect.window.post) - effect.counterfactual
    return _least_squares(tau, cholesky(effect.covariance(), lower=True), X, effect.dof)


def fit_relative_shape(effect: Effect, X: Floats) -> Shaped:
    """Fit Y(1) = Y(0) exp(X β), so that exp β is a ratio."""
    from scipy.optimize import root  # slow to import

    ratio, C, logs = each_ratio(effect)
    L = cholesky(C, lower=True)
    if logs:
        return _least_squares(np.log(ratio), L, X, effect.dof)

    # Keep the weights of the additive shape, rescaled so that Wᵀ X = I. The best ones would read
    # the ratio from the size of the seasons, which real series do not hold still.
    expected = effect.counterfactual[:, None] / effect.counterfactual.mean()
    A = expected * _least_squares(ratio, expected * L, X, effect.dof).W
    W = A @ np.linalg.inv(X.T @ A)

    # A count of zero has no logarithm. So undo the effect, and find the β that leaves none.
    def undone(beta: Floats) -> Floats:
        return np.asarray(ratio * np.exp(-(X @ beta).clip(-50, 50)) - 1)

    se = np.linalg.norm(L.T @ W, axis=0)
    rough = W.T @ np.log(ratio.clip(max(ratio.mean() / 10, 1e-9)))  # from 0, a great fall is missed
    tries = (root(lambda z: W.T @ undone(z * se) / se, first / se) for first in (0, rough))
    beta = next((each.x * se for each in tries if np.abs(each.fun).max() <= 1e-6), None)
    if beta is None:
        raise ValueError(
            "No ratio of this shape fits the outcomes, as when those that carry the weight are all "
            "zero. Use relative=False, or a simpler shape."
        )
    if effect.family.sampling_variance:  # fewer events are noisier, relative to their number
        C = C + np.diag(L.diagonal() ** 2 * np.expm1(-X @ beta).clip(0))
        L = cholesky(C, lower=True)
    covariance, misfit = W.T @ C @ W, _least_squares(undone(beta), L, X, effect.dof).misfit
    estimate = Distribution(beta, np.sqrt(covariance.diagonal()), effect.dof, mean=beta)
    return Shaped(estimate, covariance, W, misfit)


def running_precision(effect: Effect, X: Floats) -> Distribution:
    """β̂ under no effect, from the first period, the first two, and so on. NaN if too few."""
    Z = solve_triangular(cholesky(effect.covariance(), lower=True), X, lower=True)
    size = np.linalg.norm(Z, axis=0)
    information = ((Z / size)[:, :, None] * (Z / size)[:, None]).cumsum(axis=0)
    known = np.linalg.matrix_rank(information) == X.shape[1]
    se = np.full(X.shape, np.nan)
    se[known] = np.sqrt(np.linalg.inv(information[known]).diagonal(0, 1, 2)) / size
    return Distribution(0 * se, se, effect.dof, mean=0 * se)


def _least_squares(tau: Floats, L: Floats, X: Floats, dof: float) -> Shaped:
    Z, z = np.hsplit(solve_triangular(L, np.column_stack([X, tau]), lower=True), [-1])
    size = np.linalg.norm(Z, axis=0)
    inverse = np.linalg.pinv(Z / size) / size[:, None]  # (Zᵀ Z)⁻¹ Zᵀ
    W, covariance = solve_triangular(L, inverse.T, lower=True, trans="T"), inverse @ inverse.T
    beta = W.T @ tau
    # If the shape is right, the residuals' sum of squares is χ², or F where the scale is uncertain.
    Q, left = np.sum((z[:, 0] - Z @ beta) ** 2), (len(X) - X.shape[1]) or np.nan
    misfit = chdtrc(left, Q) if np.isinf(dof) else fdtrc(left, dof, Q / left / (1 - 2 / dof))
    estimate = Distribution(beta, np.sqrt(covariance.diagonal()), dof, mean=beta)
    return Shaped(estimate, covariance, W, float(misfit) if left > 0 else np.nan)
