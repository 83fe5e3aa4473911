"""An effect with a shape: its table, its weights and its words."""

from __future__ import annotations

from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd

from gpits._core.shape import fit_relative_shape, fit_shape
from gpits._results.estimate import Estimate, table
from gpits._results.wording import as_html, listing, p_is, printable, with_interval, written


class Impact:
    r"""The result of ``impact()``: the size of an effect whose shape :math:`X` is assumed.

    With the effects :math:`\hat\tau` and their covariance :math:`C`, the estimate is
    :math:`A^\top \hat\tau`, where :math:`A = C^{-1} X (X^\top C^{-1} X)^{-1}`. Print it to see the
    average effect, which assumes no shape, beside it.
    """

    def __init__(self, fit: Estimate, shape: Any, relative: bool) -> None:
        if not isinstance(relative, bool | np.bool_):
            raise ValueError(f"relative must be True or False, not {relative!r}.")
        self._fit, self._relative = fit, bool(relative)
        self._X, self._terms = fit.shape(shape)
        self._shaped = (fit_relative_shape if relative else fit_shape)(fit.effect, self._X)

    @property
    def table(self) -> pd.DataFrame:
        """One row a term: ``estimate``, ``se``, ``lower``, ``upper`` and ``p_value``.

        They are in the outcome's units a period, or ratios. A ramp's ratio applies once more in
        each period.
        """
        beta = self._shaped.beta
        columns = beta.table(self._fit.options.level)
        if self._relative:
            ratio, lower, upper = np.exp(columns[[0, 2, 3]])
            columns = np.array([ratio, ratio * beta.se, lower, upper])
        return table(columns, self._terms).assign(p_value=beta.p_value(0 * beta.se))

    @property
    def covariance(self) -> pd.DataFrame:
        r"""The joint covariance :math:`(X^\top C^{-1} X)^{-1}` of the terms, or of their logs."""
        return pd.DataFrame(self._shaped.covariance, self._terms, self._terms, copy=True)

    @property
    def weights(self) -> pd.DataFrame:
        """:math:`A`, with a row a period and a column a term: ``estimate = weights.T @ effects``.

        For ratios they weigh each effect as a share of its counterfactual, or the log of each
        period's ratio under ``family="lognormal"``.
        """
        return pd.DataFrame(
            self._shaped.W, self._fit.labels(self._fit.post), self._terms, copy=True
        )

    @property
    def shape_p_value(self) -> float:
        r"""Small when the effects do not have this shape. The test has little power.

        The statistic is :math:`r^\top C^{-1} r` for the residuals :math:`r`. It is blank if there
        are as many terms as periods.
        """
        return self._shaped.misfit

    def plot(self, ax: Any = None) -> Any:
        """Draw the effects with the fitted shape, and the weights beneath them.

        Parameters
        ----------
        ax : pair of Axes, optional
            Where to draw. By default, a new figure.

        Returns
        -------
        array of two Axes
        """
        from gpits._results.plots import plot_shape

        fitted = self._X @ self._shaped.beta.estimate
        return plot_shape(self._fit, fitted, self._relative, self.weights, ax)

    def __repr__(self) -> str:
        notes = "\n".join(fill(note, 80, break_on_hyphens=False) for note in self._notes())
        return printable(f"{self._title}\n\n{self._cells().to_string()}\n\n{notes}")

    def _repr_html_(self) -> str:
        notes = "".join(f"<li>{as_html(note)}" for note in self._notes())
        return (
            '<div class="gpits-summary tex2jax_ignore mathjax_ignore">'
            f"<p><strong>{as_html(self._title)}</strong></p>{self._cells().to_html(border=0)}"
            f"<ul>{notes}</ul></div>"
        )

    @property
    def _title(self) -> str:
        return f"Effect on {self._fit.subject}, with a shape" + ", as a ratio" * self._relative

    def _cells(self) -> pd.DataFrame:
        found, level = self.table, self._fit.options.level
        rows = [
            [*written(row[:4], null=self._relative), p_is(row[4], level).strip("p= ")]
            for row in found.to_numpy()
        ]
        return pd.DataFrame(rows, self._terms, found.columns)

    def _notes(self) -> list[str]:
        fit, shares = self._fit, (self._shaped.W * self._X)[:, 0]  # they sum to one
        free = (fit.ratio() if self._relative else fit.average()).to_numpy()[-1]
        half = 1 + int(np.argmax(shares.cumsum() >= 0.5))
        early = fit.count(half).removeprefix("1 ")
        verdict = "do not have" if self.shape_p_value < 1 - fit.options.level else "could have"
        test = (
            f"The effects {verdict} this shape ({p_is(self.shape_p_value, fit.options.level)}). "
            "That test has little power: an effect that grows slowly passes for a small step."
        )
        return [
            f"With no shape assumed, the {'ratio' if self._relative else 'average effect'} over "
            f"{fit.count(len(fit.post))} is {with_interval(free, null=self._relative)}.",
            f"Half the weight of {fit.record.quoted(self._terms[0])} lies in the first {early}."
            + " A step usually rests on the first few periods." * ("step" in self._terms),
            *[test] * (len(fit.post) > len(self._terms)),
            "Choose the shape before you see the outcomes. A wrong one gives a precise answer to "
            "the wrong question.",
        ]


def shape_sentence(impact: Impact) -> str:
    """Say, for a methods paragraph, what was assumed."""
    names = {"step": "a step", "ramp": "a ramp"}
    terms = listing(names.get(term, f"the term {term}") for term in impact._terms)
    return (
        f"We assumed that the {'relative ' * impact._relative}effect has the shape of {terms}, and "
        "estimated it by generalised least squares on the effects, with their joint covariance, "
        "following the intervention analysis of Box and Tiao (1975)."
    )
