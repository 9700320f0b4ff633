"""Statistics of paired values. One that the values cannot define is NaN."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from calomel.kernels.arrays import Array

_LEAST_MONTHS = 6  # for a seasonal cycle
_LEAST_DAYS = 10  # for peaks
_LEAST_SITES = 5  # for a t-test across sites
_DAY = pd.Timedelta(days=1)


def statistics(observed: ArrayLike, modelled: ArrayLike) -> dict[str, float]:
    """The usual scores, in the values' unit unless they are ratios or named as percentages."""
    x, y = np.asarray(observed, dtype=float), np.asarray(modelled, dtype=float)
    error = y - x
    rmse = float(np.sqrt(np.mean(error**2)))
    slope = _ratio(np.mean((x - x.mean()) * (y - y.mean())), _spread(x) ** 2)
    return {
        "n": len(x),
        "observed_mean": float(x.mean()),
        "modelled_mean": float(y.mean()),
        "r": correlation(x, y),
        "bias": float(error.mean()),
        "bias_percent": 100 * _ratio(error.mean(), x.mean()),
        "rmse": rmse,
        "unbiased_rmse": float(error.std()),
        "normalised_rmse": _ratio(rmse, x.mean()),
        "normalised_sd": _ratio(_spread(y), _spread(x)),
        "slope": slope,
        "intercept": float(y.mean() - slope * x.mean()),
    }


def correlation(observed: ArrayLike, modelled: ArrayLike) -> float:
    """Pearson's r. Two points always lie on a line, so it takes three."""
    x, y = np.asarray(observed, dtype=float), np.asarray(modelled, dtype=float)
    return float(np.corrcoef(x, y)[0, 1]) if len(x) > 2 and _spread(x) and _spread(y) else np.nan


def score(pairs: pd.DataFrame) -> dict[str, float]:
    """The `statistics` of one quantity's pairs, and the skill in space and in time apart."""
    sites = site_means(pairs[~pairs.moving])
    seasonal = pd.Series([correlation(c.observed, c.modelled) for _, c in seasonal_cycles(pairs)])
    counts = np.array([(0, 0), *(match_peaks(days) for _, days in daily_series(pairs))])
    peaks, matched = counts.sum(axis=0)
    return statistics(pairs.observed, pairs.modelled) | {
        "sites": by_site(pairs).ngroups,
        "spatial_r": correlation(sites.observed, sites.modelled),
        "seasonal_r": float(seasonal.dropna().median()) if seasonal.count() else np.nan,
        "peaks": int(peaks),
        "peaks_matched_percent": 100 * _ratio(matched, peaks),
    }


def by_site(pairs: pd.DataFrame) -> "pd.api.typing.DataFrameGroupBy[Any, Any]":
    """The pairs of each track and each station. One name at two places is two stations."""
    place = pairs.lat.round().astype(str) + " " + pairs.lon.round().astype(str)
    return pairs.assign(place=place.mask(pairs.moving, "")).groupby(["site", "place"], sort=False)


def site_means(pairs: pd.DataFrame) -> pd.DataFrame:
    """Each site's position and its mean values."""
    return by_site(pairs)[["lat", "lon", "elevation_m", *_values(pairs)]].mean()


def middles(pairs: pd.DataFrame) -> "pd.Series[pd.Timestamp]":
    """The middle of each sample, in UTC."""
    return pairs.start + (pairs.end - pairs.start) / 2


def samples_within(pairs: pd.DataFrame, longest: pd.Timedelta) -> pd.DataFrame:
    """The dated samples at stations where neither they nor the run's output periods are longer."""
    brief = (pairs.end - pairs.start <= longest) & (pairs.resolution <= longest)
    return pairs[(pairs.period == "sample") & ~pairs.moving & brief]


def seasonal_cycles(pairs: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each station that has half a year of months, with its means by calendar month."""
    if (pairs.period == "year").all():
        return
    samples = samples_within(pairs, 35 * _DAY)
    samples = samples.assign(month=middles(samples).dt.month)
    for _, rows in by_site(pd.concat([pairs[pairs.period == "month"], samples])):
        if rows.month.nunique() >= _LEAST_MONTHS:
            yield rows.site.iloc[0], rows.groupby("month")[["lat", *_values(pairs)]].mean()


def daily_series(pairs: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each station that has ten days of daily or finer samples, with its means by day."""
    if not (pairs.period == "sample").any():
        return
    for _, rows in by_site(samples_within(pairs, 1.25 * _DAY)):
        days = rows.groupby(middles(rows).dt.floor("D"))[_values(pairs)].mean()
        if len(days) >= _LEAST_DAYS:
            yield rows.site.iloc[0], days


def daily_cycles(pairs: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each station whose day is resolved, with its means by three hours of local solar time."""
    for _, rows in by_site(samples_within(pairs, _DAY / 6)):
        middle = middles(rows)
        hour = (middle.dt.hour + middle.dt.minute / 60 + rows.lon / 15) % 24
        means = rows.groupby(hour // 3 * 3 + 1.5)[_values(pairs)].mean()
        if len(means) >= 6:
            yield rows.site.iloc[0], means


def match_peaks(days: pd.DataFrame) -> tuple[int, int]:
    """How many peaks were observed, and how many have a modelled one within a day.

    A peak stands out by its own series' standard deviation. The day is from Fraser et al. 2018.
    """
    from scipy.signal import find_peaks

    dates = days.index.to_numpy("datetime64[D]").astype(np.int64)
    observed, modelled = (
        dates[find_peaks(values, prominence=_spread(values) or np.inf)[0]]
        for values in (days.observed.to_numpy(), days.modelled.to_numpy())
    )
    return len(observed), int(within_a_day(observed, modelled).sum())


def within_a_day(days: Array, others: Array) -> Array:
    """Which of `days` have one of `others` on, before or after them. Both are numbers of days."""
    return np.isin(days, others[:, None] + [-1, 0, 1])


def compare_runs(pairs: pd.DataFrame) -> dict[str, float]:
    """Two-sided paired t-tests of `modelled` against `other`: of the values, and of the errors.

    Successive samples are not independent, so the tests count sites, or with fewer than five,
    each site's months.
    """
    from scipy.stats import ttest_1samp

    differences = pd.DataFrame(
        {
            "difference": pairs.modelled - pairs.other,
            "error": (pairs.modelled - pairs.observed) ** 2 - (pairs.other - pairs.observed) ** 2,
        }
    )
    keys = [by_site(pairs).ngroup()]
    if keys[0].nunique() < _LEAST_SITES:
        keys.append(pairs.month.mask(pairs.period == "sample", middles(pairs).dt.month))
    units = differences.groupby(keys).mean()
    other = statistics(pairs.observed, pairs.other)
    return {
        **{f"other_{name}": other[name] for name in ("r", "bias", "rmse")},
        "difference": float(differences.difference.mean()),
        **{
            f"{name}_p": float(ttest_1samp(values, 0).pvalue) if _spread(values) else np.nan
            for name, values in units.items()
        },
    }


def _values(pairs: pd.DataFrame) -> list[str]:
    return [column for column in ("observed", "modelled", "other") if column in pairs]


def _spread(values: ArrayLike) -> float:
    """The standard deviation, and zero for what is constant but for rounding."""
    array: Array = np.asarray(values, dtype=float)
    return float(array.std()) if np.ptp(array) > 1e-12 * np.abs(array).max() else 0.0


def _ratio(above: float, below: float) -> float:
    return float(above / below) if below else np.nan
