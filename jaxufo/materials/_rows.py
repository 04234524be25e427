"""The rows of a table as a fit takes them, with more between them where a curve would stray."""

from typing import NamedTuple

import numpy as np
import scipy

WIDEST = 0.15  # in ln ω: a wider step is a gap in any table
_MOST_GAPS = 200


class Rows(NamedTuple):
    """Values at ascending x."""

    x: np.ndarray
    y: np.ndarray
    error: np.ndarray  # the standard error of y
    given: np.ndarray  # whether the row is the table's own

    def own(self) -> "Rows":
        """Without those that were added."""
        return Rows(*(column[self.given] for column in self))

    def misfit(self, spline: "scipy.interpolate.BSpline") -> float:
        """χ² of a curve."""
        return float(np.sum(((spline(self.x) - self.y) / self.error) ** 2))

    def strays(self, spline: "scipy.interpolate.BSpline") -> np.ndarray:
        """For each row but the last, whether a curve swings far from the table before the next."""
        values, (low, high) = spline(_between(self.x)), self._limits()
        return ((values < low) | (values > high)).any(0)

    def pinned(self, where: np.ndarray) -> "Rows":
        """With rows that hold a curve to the table after some of these."""
        low, high = self._limits()
        error = np.tile((high - low)[where] / 100, 3)
        return self._adding(_between(self.x)[:, where].ravel(), error)

    def _limits(self) -> tuple[np.ndarray, np.ndarray]:
        own = self.own()
        low, high = _bounds(own)
        row = np.searchsorted(own.x, self.x[1:]) - 1
        return low[row], high[row]

    def _adding(self, x: np.ndarray, error: np.ndarray) -> "Rows":
        """With rows at some x, on a curve that never leaves the range of its two nearest rows."""
        own = self.own()
        with np.errstate(over="ignore"):  # in the harmonic mean of vanishing slopes
            y = scipy.interpolate.PchipInterpolator(np.log(own.x), own.y)(np.log(x))
        added = x, y, error, np.zeros(len(x), bool)
        columns = [np.concatenate(pair) for pair in zip(self, added, strict=True)]
        order = np.unique(columns[0], return_index=True)[1]
        return Rows(*(column[order] for column in columns))


def bridged(x: np.ndarray, y: np.ndarray, error: np.ndarray) -> Rows:
    """A table with rows across each gap, which give a curve room to bend there.

    Their error is as large as the change of the values around the gap, so they decide nothing that
    the table's own rows can.
    """
    error = np.maximum(error, 1e-13 * abs(y).max())
    rows, u = Rows(x, y, error, np.ones(len(x), bool)), np.log(x)
    widths = np.diff(u)
    usual = np.minimum(scipy.ndimage.median_filter(widths, 5, mode="mirror"), WIDEST)
    gaps = np.argsort(usual / widths)[: min(np.sum(widths > 3 * usual), _MOST_GAPS)]
    if not gaps.size:
        return rows
    added = []
    for i in gaps:
        # The steps double from each side, where the curve knows most.
        steps = np.minimum(max(usual[i], widths[i] / 1000) * 2.0 ** np.arange(1, 200), WIDEST)
        reach = np.cumsum(steps)
        reach = reach[reach + steps / 2 < widths[i] / 2]
        added.append(np.exp(np.r_[u[i] + reach, u[i] + widths[i] / 2, u[i + 1] - reach]))
    low, high = _bounds(rows)
    loose = np.repeat((high - low)[gaps] / 4, [len(places) for places in added])
    return rows._adding(np.concatenate(added), loose)


def _between(x: np.ndarray) -> np.ndarray:
    """Three places between each x and the next, along a first axis."""
    return x[:-1] + np.outer([0.25, 0.5, 0.75], np.diff(x))


def _bounds(rows: Rows) -> tuple[np.ndarray, np.ndarray]:
    """The least and the most that a curve can be between each row and the next.

    They are those of the rows on both sides, with room for a peak that no row has hit.
    """
    u, row = np.log(rows.x), np.arange(len(rows.x) - 1)
    reach = np.minimum(np.diff(u), 0.5)
    first = np.clip(row - 1, 0, np.searchsorted(u, u[:-1] - reach))
    last = np.clip(row + 3, np.searchsorted(u, u[1:] + reach), len(u))
    padded, slices = np.r_[rows.y, 0], np.c_[first, last].ravel()
    low, high = (f.reduceat(padded, slices)[::2] for f in (np.minimum, np.maximum))
    room = (high - low) / 2 + 3 * np.maximum(rows.error[1:], rows.error[:-1])
    # A positive table, such as that of a metal's small index, gives a positive curve.
    least = np.where(low > 30 * rows.error[1:], low / 4, -np.inf) if rows.y.min() > 0 else -np.inf
    return np.maximum(low - room, least), high + room
