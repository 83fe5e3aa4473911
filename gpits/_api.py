"""The functions that users call. Each checks its input, estimates, and puts the labels back."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import pandas as pd

from gpits._inputs.columns import as_pandas
from gpits._inputs.groups import membership
from gpits._inputs.options import DEFAULT_KERNEL, Options, Period, options_with
from gpits._inputs.problem import Problem, prepare, prepare_forecast
from gpits._inputs.record import from_series, from_table
from gpits._inputs.starts import prepare_panel
from gpits._results.estimate import estimate
from gpits._results.panels import Panel
from gpits._results.series import Fit
from gpits.kernels import Kernel


def its(
    y: Any,
    start: Any,
    end: Any = None,
    covariates: Any = None,
    kernel: str | Kernel = DEFAULT_KERNEL,
    period: Period = None,
    calendar: bool = True,
    b: float | None = None,
    noise: float | None = None,
    method: str = "paper",
    interval: str = "prediction",
    level: float = 0.95,
    *,
    exclude: Any = None,
    solver: str = "auto",
    family: str = "normal",
    exposure: Any = None,
    controls: Any = None,
    holidays: Any = None,
    comparison: Any = None,
    **unknown: Any,
) -> Fit:
    r"""Estimate the effect of a treatment on one series from the series' own past.

    A Gaussian process is fitted to the standardised outcomes :math:`y` before `start`. The
    counterfactual from then on has the mean and covariance

    .. math::

        \hat g = K_*^\top (K + \sigma^2 I)^{-1} y, \qquad
        C = K_{**} - K_*^\top (K + \sigma^2 I)^{-1} K_* + \sigma^2 I,

    and each effect is the observed outcome less the counterfactual.

    Parameters
    ----------
    y : Series or array
        The outcome, indexed by dates, periods or numbers, in any order. A blank and an absent row
        mean the same. An array's rows are numbered from zero, and so are those of a polars Series.
        A polars table takes its times from its column of dates.
    start : label
        The first treated period: the first row labelled at or after it.
    end : label, optional
        The last period to use.
    covariates : DataFrame, optional
        Further inputs that the treatment does not affect. Numbers are standardised. Text, boolean
        and categorical columns become indicators.
    kernel : str or Kernel
        A sum of "gaussian", "periodic", "linear" and "quadratic". An object from `gpits.kernels`
        is used as it stands, on the scaled inputs.
    period : float, list of float or "auto", optional
        The cycle's length in periods. By default it is the calendar's: 24 hours, 7 days, 5 business
        days, 52.18 weeks, 24 half-months, 12 months or 4 quarters. Other times have none, and the
        periodic part is left out. "auto" takes the peak of the periodogram after detrending.
    calendar : bool
        Add indicators of the hour, weekday, month or quarter, to suit the frequency.
    b : float, optional
        The length-scale. By default, the value in [0.01, 2000] that maximises the variance of the
        off-diagonal entries of :math:`K`.
    noise : float, optional
        :math:`\sigma^2`, as a share of the pre-treatment variance. By default the paper's method
        maximises the marginal likelihood on [0.05, 1].
    method : {"paper", "calibrated"}
        "calibrated" allows for departures from trend that persist, and so gives totals intervals
        that cover more nearly as often as they claim. It refuses a kernel whose rank on the rows
        passes 1,500, as it can with covariates or a window far longer than the record before it.
    interval : {"prediction", "confidence"}
        "confidence" leaves the post-treatment noise :math:`\sigma^2 I` out of :math:`C`.
    level : float
        The intervals' nominal coverage.
    exclude : label, (first, last) or a list of those, optional
        Periods to leave out, such as a phase-in. Both ends of a pair are left out, and a date
        leaves out the month, quarter or year that holds it. An entry outside the data is refused.
    solver : {"auto", "dense", "low-rank"}
        The two agree to a millionth of a standard error. The low-rank solver takes linear time,
        and needs evenly spaced times and no covariates. The dense one stops at 5,000 rows.
    family : {"normal", "lognormal", "count", "proportion"}
        The kind of outcome. The last three are fitted through a link: :math:`\log y`,
        :math:`\sqrt{y + 1}`, or :math:`\arcsin \sqrt p`, where :math:`p` is the share or, given
        :math:`n` trials, :math:`(y + 1) / (n + 2)`. Tables stay in the outcome's units, with
        limits that are asymmetric and keep to the family's range.
    exposure : Series, array or number, optional
        People or time at risk. The fit is to the rate, outcome over exposure. For "proportion" it
        is the number of trials, and `y` then counts the successes.
    controls : DataFrame, optional
        Any number of series that the treatment does not touch, as linear regressors with shrinkage.
    holidays : dates, mapping from name to dates, or country code, optional
        Days whose effect is learned from the record, as one linear regressor for each name. It
        counts that holiday's dates in each row. A code such as "US" or "DE-BY" needs the
        ``holidays`` extra. A week labelled Saturday or Sunday is taken to end on that day, and any
        other to begin on its label; a PeriodIndex leaves no doubt.
    comparison : Series or DataFrame, optional
        A like series that the treatment does not touch, or several whose mean is taken. The fit is
        to the gap :math:`\mathrm{link}(y) - \mathrm{link}(c)`, and the counterfactual is the
        comparison plus the forecast gap. With an exposure, give it as a rate.
    **unknown
        Refused, with a list of the options.

    Returns
    -------
    Fit

    Examples
    --------
    >>> import gpits
    >>> front = gpits.datasets.seatbelts()["front"]
    >>> fit = gpits.its(front, start="1983-02", end="1984-01")
    >>> bool(fit.cumulative["upper"].iloc[-1] < 0)
    True
    """
    options = Options(
        start=start,
        end=end,
        kernel=kernel,
        period=period,
        calendar=calendar,
        b=b,
        noise=noise,
        method=method,
        interval=interval,
        level=level,
        exclude=exclude,
        solver=solver,
        family=family,
        exposure=exposure,
        controls=controls,
        holidays=holidays,
        comparison=comparison,
    )
    return Fit(estimate(prepare(from_series(y, covariates), options_with(options, unknown))))


def panel(
    data: Any,
    start: Any,
    groups: Any = None,
    *,
    unit: Hashable = None,
    time: Hashable = None,
    outcome: Hashable = None,
    covariates: Any = None,
    on_error: str = "raise",
    **options: Any,
) -> Panel:
    r"""Fit each unit from its own past, and estimate the effect on the mean over units.

    The estimate is the mean of the units' estimates. Under the paper's method its covariance is
    :math:`\sum_i C_i / N^2`, as if the units were independent. Under ``method="calibrated"`` it
    comes from a fit to the mean series itself, whose past holds the shocks that units share. That
    fit begins when the last unit does, and takes only the covariates that all units share. It
    bridges a unit's gap with a straight line, so the standard error there can change if a later
    ``end`` takes in the unit's return. Units that have a ``comparison`` share its noise, so they
    get that fit under either method.

    Parameters
    ----------
    data : DataFrame
        Wide, with times in the index and one column a unit; or long, with one row for each unit
        and period. Units may have different gaps and first dates. In each period the mean is over
        the units observed in it. A wide polars table takes its times from its column of dates, or
        from the column that `time` names.
    start : label, mapping, Series or column name
        The first treated period, or each unit's. With several, the mean is taken by periods since
        the start, `Panel.cohorts` has each start's own panel, and the calibrated method lets
        cohorts share the shocks of one date. Units that are never treated go in ``comparison``.
    groups : mapping, Series, function or column name, optional
        Each unit's group. A mapping may instead give each group's list of units.
    unit, time, outcome : column names
        For long data. Leave `time` out if the index holds the times.
    covariates : DataFrame or list of column names, optional
        A table by time that all units share, or columns of long data.
    on_error : {"raise", "skip"}
        "skip" leaves out a unit that cannot be fitted, and lists it in `Panel.skipped`.
    **options
        As in `its`: ``end``, ``kernel``, ``period``, ``method`` and the rest. ``exposure`` may
        also have a column for each unit, give one number a unit, or name a column of long data.
        Under ``method="calibrated"``, ``pool=True`` learns from all the units which candidates are
        plausible, and takes that as each unit's prior.

    Returns
    -------
    Panel

    Examples
    --------
    >>> import gpits
    >>> seats = gpits.datasets.seatbelts()[["drivers", "front", "rear"]]
    >>> belts = {"drivers": "belted", "front": "belted", "rear": "unbelted"}
    >>> fits = gpits.panel(seats, start="1983-02", end="1984-01", groups=belts)
    >>> list(fits.groups["belted"].units)
    ['drivers', 'front']
    """
    chosen = options_with(Options(start=start), options)
    record = from_table(data, unit, time, outcome, covariates)
    members = membership(groups, record)
    return Panel(estimate(prepare_panel(record, chosen, on_error=on_error)), members)


def forecast(y: Any, horizon: int, *, cumulative: bool = False, **options: Any) -> pd.DataFrame:
    r"""Return the counterfactual for the periods after `y` ends, so as to register it in advance.

    No post-treatment outcome enters :math:`\hat g = K_*^\top (K + \sigma^2 I)^{-1} y` or its band.
    Once those outcomes exist, `its` with the same options gives this table as its counterfactual.

    Parameters
    ----------
    y : Series, array or DataFrame
        Pre-treatment outcomes only. A DataFrame is a wide panel, and the forecast is of its mean.
    horizon : int
        The number of periods, up to 100,000.
    cumulative : bool
        Give the running total, whose limits are not the sums of the periods' limits.
    **options
        As in `its`, but without ``start`` and ``end``. ``covariates``, ``exposure``,
        ``controls`` and ``comparison`` must reach to the end of the horizon.

    Returns
    -------
    DataFrame
        ``estimate``, ``se``, ``lower`` and ``upper``, with one row a period.

    Examples
    --------
    >>> import gpits
    >>> before = gpits.datasets.seatbelts()["VanKilled"][:"1983-01"]
    >>> table = gpits.forecast(before, 12, family="count")
    >>> print(table.index[0].date(), (table["lower"] >= 0).all())
    1983-02-01 True
    """
    _refuse("forecast", options, {"start", "end"})
    return estimate(_ahead(y, horizon, options)).counterfactual(cumulative)


def detectable(
    y: Any, horizon: int = 12, power: float = 0.8, *, shape: Any = None, **options: Any
) -> pd.DataFrame:
    r"""Return the smallest effect that could be detected in the periods after `y` ends.

    An effect is detected when the interval for its total excludes zero. If the model holds, the
    smallest total detected with a given probability is very nearly

    .. math:: (z_{(1 + \text{level})/2} + z_{\text{power}})\, \text{se},

    where se is the total's standard error, which no post-treatment outcome enters. The function
    solves the two-sided equation exactly, with Student-t quantiles where the method has them.
    Under a family a rise and a fall differ, and it gives the larger of the two.

    Parameters
    ----------
    y : Series, array or DataFrame
        Pre-treatment outcomes only. A DataFrame is a wide panel, and the effect is on its mean.
    horizon : int
        The longest window to report, in periods, up to 100,000.
    power : float
        The probability of detection.
    shape : optional
        As in `Fit.impact`. The effect is then detected by the interval for each of its terms.
    **options
        As in `its`, but without ``start``, ``end`` and ``covariates``. With covariates, fit a
        placeholder outcome beside their future values and call `Fit.detectable`. Where
        ``exposure``, ``controls`` or ``comparison`` stop short of the horizon they keep their last
        value, and a warning says so for the exposure.

    Returns
    -------
    DataFrame
        One row for each horizon: the smallest ``average`` effect a period, and its ``total``.
        With a shape, the smallest size of each term, which is blank while there are too few rows.

    Examples
    --------
    >>> import gpits
    >>> before = gpits.datasets.seatbelts()["front"][:"1983-01"]
    >>> list(gpits.detectable(before, horizon=3).index)
    [1, 2, 3]
    """
    _refuse("detectable", options, {"start", "end", "covariates"})
    return estimate(_ahead(y, horizon, options, hold=True), warn=False).detectable(power, shape)


def _ahead(y: Any, horizon: int, options: dict[str, Any], hold: bool = False) -> Problem:
    covariates = options.pop("covariates", None)
    chosen = options_with(Options(start=None), options)
    record = from_table(y) if isinstance(as_pandas(y), pd.DataFrame) else from_series(y)
    return prepare_forecast(replace(record, hold=hold), chosen, horizon, covariates)


def _refuse(function: str, options: dict[str, Any], names: set[str]) -> None:
    for name in options.keys() & names:
        raise ValueError(f"{function} takes no {name}. Pass the pre-treatment outcomes alone.")
