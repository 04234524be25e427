"""The baseline for many modes: closed forms by SciPy, and the stepper of `baseline.py`.

It shares no code with jaxufo. A mode's label is (l, m), where l < 0 stands for sin |l|φ.
"""

import numpy as np
from scipy import fft, special
from scipy.constants import c

from .baseline import SILICA, Grid, integrate, sellmeier

TAU1, TAU2 = 12.2e-15, 32e-15
silica = sellmeier(SILICA)


class StepIndex:
    """LP modes of a core with n² = cladding² + na², in an endless cladding."""

    def __init__(self, radius, na, cladding=silica):
        self.radius, self.na, self.cladding = radius, na, cladding

    def cutoff(self, l, m):
        return special.jn_zeros(l - 1, m)[-1] if l else np.append(0, special.jn_zeros(1, m))[m - 1]

    def roots(self, l, m, w):
        v, low = w / c * self.radius * self.na, self.cutoff(l, m)
        if np.any(v <= low):
            raise ValueError(f"LP{l}{m} is cut off")
        high = np.minimum(v, special.jn_zeros(l, m)[-1])
        for _ in range(54):
            u = (low + high) / 2
            q = np.sqrt(v**2 - u**2)
            below = u * special.jv(l - 1, u) / special.jv(l, u) > -q * special.kve(
                l - 1, q
            ) / special.kve(l, q)
            low, high = np.where(below, u, low), np.where(below, high, u)
        return u, q

    def beta(self, l, m, w):
        return np.hypot(self.cladding(w) * w / c, self.roots(l, m, w)[1] / self.radius)

    def radial(self, l, m, w, r):
        (u, q), x = self.roots(l, m, w), r / self.radius
        return np.where(
            x < 1, special.jv(l, u * x), special.jv(l, u) * special.kv(l, q * x) / special.kv(l, q)
        )

    def rule(self, labels, w, n=32):
        """Radii and weights for ∫ r dr: Gauss in r over the core, and in log r beyond it."""
        x, weight = special.roots_sh_legendre(n)
        span = np.log(1 + 16 / min(self.roots(abs(l), m, w)[1] for l, m in labels))
        outer = np.exp(span * x)
        return self.radius * np.append(x, outer), self.radius**2 * np.append(
            weight * x, span * weight * outer**2
        )


class Parabolic:
    """Laguerre-Gauss modes of n² = cladding² + na² (1 - r²/radius²), continued to all r."""

    def __init__(self, radius, na, cladding=silica):
        self.radius, self.na, self.cladding = radius, na, cladding

    def waist(self, w):
        return np.sqrt(2 * self.radius * c / (w * self.na))

    def beta(self, l, m, w):
        return np.sqrt(
            (self.cladding(w) ** 2 + self.na**2) * (w / c) ** 2
            - 4 * (2 * m + l - 1) / self.waist(w) ** 2
        )

    def radial(self, l, m, w, r):
        x = 2 * (r / self.waist(w)) ** 2
        return x ** (l / 2) * special.eval_genlaguerre(m - 1, l, x) * np.exp(-x / 2)

    def rule(self, labels, w, n=None):
        """With one radius per mode group, Gauss-Laguerre is exact for products of four modes."""
        x, weight = special.roots_laguerre(n or max(2 * m + abs(l) - 1 for l, m in labels))
        return self.waist(w) * np.sqrt(x) / 2, self.waist(w) ** 2 / 8 * weight * np.exp(x)


class Capillary:
    """The HE₁ₘ modes of a hollow guide, labeled (0, m), without their loss."""

    def __init__(self, radius, gas):
        self.radius, self.gas = radius, gas

    def beta(self, l, m, w):
        k = self.gas(w) * w / c
        return k - (special.jn_zeros(0, m)[-1] / self.radius) ** 2 / (2 * k)

    def radial(self, l, m, w, r):
        return special.j0(special.jn_zeros(0, m)[-1] * r / self.radius)

    def rule(self, labels, w, n=32):
        x, weight = special.roots_sh_legendre(n)
        return self.radius * x, self.radius**2 * weight * x


def profiles(guide, labels, w):
    """F[mode, point] with ∫ F² d²r = 1, and the area of each point."""
    (r, weight), (fine, fine_weight) = guide.rule(labels, w), guide.rule(labels, w, 64)
    count = 4 * max(abs(l) for l, _ in labels) + 1
    phi, rows = 2 * np.pi * np.arange(count) / count, []
    for l, m in labels:
        norm = (1 if l else 2) * np.pi * fine_weight @ guide.radial(abs(l), m, w, fine) ** 2
        angular = np.sin(-l * phi) if l < 0 else np.cos(l * phi)
        rows.append(np.outer(guide.radial(abs(l), m, w, r), angular).ravel() / np.sqrt(norm))
    return np.array(rows), np.repeat(weight, count) * 2 * np.pi / count


def overlaps(f, area):
    pairs = (f[:, None] * f).reshape(-1, area.size)
    return (pairs * area @ pairs.T).reshape(4 * [len(f)])


def by_points(f, area, convolve):
    """A -> Σ S_plmn A_l R * (A_m A_n*), by the field at each point."""

    def cubic(a):
        e = f.T @ np.array([a.real, a.imag])
        e *= convolve(np.einsum("iqt,iqt->qt", e, e))
        x, y = (f * area) @ e
        return x + 1j * y

    return cubic


def multimode(
    grid, a, length, guide, labels, n2, raman=0.0, steepening=True, loss=0.0, tol=1e-10, pump=None
):
    """`a` is A[mode, time]. `loss` is a number, or a column with one for each mode."""
    wp = 2 * np.pi * c / pump if pump else grid.w0
    first = guide.beta(abs(labels[0][0]), labels[0][1], wp * (1 + 1e-3 * np.arange(-2, 3)))
    frame = first[2] + (first - first[2]) @ [1, -8, 0, 8, -1] / (12e-3 * wp) * (grid.w - wp)
    linear = 1j * np.array([guide.beta(abs(l), m, grid.w) - frame for l, m in labels]) - loss / 2
    s = 2j * np.pi * fft.rfftfreq(grid.n, grid.dt)
    ring = (1 / TAU1**2 + 1 / TAU2**2) / ((1 / TAU2 + s) ** 2 + 1 / TAU1**2)
    response = 1 - raman + raman * ring
    convolve = (lambda x: fft.irfft(fft.rfft(x) * response, grid.n)) if raman else (lambda x: x)
    cubic = by_points(*profiles(guide, labels, wp), convolve)
    coupling = 1j * n2 / c * (grid.w if steepening else wp) * (grid.w > 0)
    linear = np.asarray_chkfinite(linear)  # a NaN would stall the stepper for ever
    y = integrate(
        fft.ifft(a), linear, lambda y: coupling * fft.ifft(cubic(fft.fft(y))), length, tol
    )
    return fft.fft(y)


def parabolic_labels(groups):
    return [
        (sign * l, (g - l + 1) // 2)
        for g in range(1, groups + 1)
        for l in range(1 - g % 2, g, 2)
        for sign in ((1, -1) if l else (1,))
    ]


def grin(tol, n=512, window=2e-12, center=1350e-9):
    grid = Grid(n, window, center)
    a = np.outer(np.exp(1j * np.arange(10)), grid.gaussian(60e-15, 1.2e-9) * grid.carrier(1550e-9))
    guide, labels = Parabolic(25e-6, 0.2), parabolic_labels(4)
    return multimode(grid, a, 0.1, guide, labels, 2.3e-20, 0.18, tol=tol, pump=1550e-9)
