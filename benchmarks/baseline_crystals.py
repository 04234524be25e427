"""The baseline for quadratic crystals: SciPy's DOP853 in the interaction picture.

It shares no code with jaxufo. A field has the shape (polarizations, time), on a `baseline.Grid`.
"""

from itertools import pairwise, permutations

import numpy as np
from scipy import fft
from scipy.constants import c, epsilon_0
from scipy.integrate import solve_ivp

from .baseline import Grid


# Each of these five gives (n_x, n_y, n_z) at x micrometers and T degrees Celsius.
def bbo(x, T):
    o = 1 + sum(
        b * x**2 / (x**2 - p)
        for b, p in [(0.90291, 0.003926), (0.83155, 0.018786), (0.76536, 60.01)]
    )
    e = 1 + sum(
        b * x**2 / (x**2 - p) for b, p in [(1.151075, 0.007142), (0.21803, 0.02259), (0.656, 263)]
    )
    return [o**0.5 - 16.6e-6 * (T - 20)] * 2 + [e**0.5 - 9.3e-6 * (T - 20)]


def lbo(x, T):
    rows = [
        (2.4542, 0.01125, 0.01135, 0.01388, 0, 0, 2.3, -3.76),
        (2.5390, 0.01277, 0.01189, 0.01849, 4.3025e-5, 2.9131e-5, -19.318, 5.779),
        (2.5865, 0.01310, 0.01223, 0.01862, 4.5778e-5, 3.2526e-5, -11.569, 4.073),
    ]
    return [
        (A + B / (x**2 - C) - D * x**2 + E * x**4 - F * x**6) ** 0.5 + 1e-6 * (G + H * x) * (T - 20)
        for A, B, C, D, E, F, G, H in rows
    ]


def kdp(x, T):
    def axis(A, B, C, D, G, H, J, p, q):
        n, r, s = (
            (A + B / (x**2 - C) + D * x**2 / (x**2 - 400)) ** 0.5,
            1 / (1 - (p / x) ** 2),
            1 / (1 - (q / x) ** 2),
        )
        return n + 1e-5 * (G * r + H * r**2 + J * s**2) / (2 * n) * (T - 24.8)

    o = axis(2.259276, 0.01008956, 0.0129426, 13.00522, -9.750, 29.700, -30.841, 0.132, 0.134)
    return [
        o,
        o,
        axis(2.132668, 0.008637494, 0.012281, 3.2279924, -14.937, 28.899, -20.720, 0.128, 0.133),
    ]


def ktp(x, T):
    rows = [
        (3.29100, 0.04140, 0.03978, 9.35522, 31.45571, [0.1717, -0.5353, 0.8416, 0.1627]),
        (3.45018, 0.04341, 0.04597, 16.98825, 39.43799, [0.1997, -0.4063, 0.5154, 0.5425]),
        (4.59423, 0.06206, 0.04763, 110.80672, 86.12171, [0.9221, -2.9220, 3.6677, -0.1897]),
    ]
    return [
        (A + B / (x**2 - C) + D / (x**2 - E)) ** 0.5 + 1e-5 * np.polyval(G, 1 / x) * (T - 20)
        for A, B, C, D, E, G in rows
    ]


def mgo_ln(x, T):
    f = (T - 24.5) * (T + 570.82)
    o = (
        5.653 + 7.941e-7 * f,
        0.1185 + 3.134e-8 * f,
        0.2091 - 4.641e-9 * f,
        89.61 - 2.188e-6 * f,
        10.85,
        0.0197,
    )
    e = (
        5.756 + 2.860e-6 * f,
        0.0983 + 4.700e-8 * f,
        0.2020 + 6.113e-8 * f,
        189.32 + 1.516e-4 * f,
        12.52,
        0.0132,
    )
    return [
        (A + B / (x**2 - C**2) + D / (x**2 - E**2) - F * x**2) ** 0.5
        for A, B, C, D, E, F in (o, o, e)
    ]


TENSORS = {  # pm/V in the dielectric frame; the order of the three axes does not matter
    bbo: {"yyy": 2.2, "xxy": -2.2, "xxz": 0.04, "yyz": 0.04, "zzz": 0.04},
    lbo: {"xxy": -0.67, "zzy": 0.85, "yyy": 0.04},
    kdp: {"xyz": 0.39},
    ktp: {"xxz": 2.2, "yyz": 3.7, "zzz": 14.6},
    mgo_ln: {"yyy": -2.1, "xxy": 2.1, "xxz": 4.4, "yyz": 4.4, "zzz": 25.0},
}


def symmetric(entries, axes="oe"):
    """A tensor in m/V from its distinct entries in pm/V, such as {"ooe": 2.0}."""
    d = np.zeros((len(axes),) * 3)
    for name, value in entries.items():
        for order in permutations(name):
            d[tuple(map(axes.index, order))] = value * 1e-12
    return d


def cut(material, theta, phi=0.0, temperature=293.15, waves="oe"):
    """index(w) and d[p, q, r] of `waves`. A biaxial crystal must be cut in a principal plane."""
    vectors = {
        "o": [np.sin(phi), -np.cos(phi), 0],
        "e": [-np.cos(theta) * np.cos(phi), -np.cos(theta) * np.sin(phi), np.sin(theta)],
    }
    e = np.array([vectors[p] for p in waves])

    def index(w):
        return (e**2 @ np.array(material(2e6 * np.pi * c / w, temperature - 273.15)) ** -2) ** -0.5

    return index, np.einsum("ijk,pi,qj,rk->pqr", symmetric(TENSORS[material], "xyz"), e, e, e)


def first_order(phase, duty=0.5):
    """The `grating` of a poling with the phase function `phase(z)`."""
    return lambda z: 2 / np.pi * np.sin(np.pi * duty) * np.exp(1j * phase(z))


def domain_walls(phase, length, duty=0.5):
    """Where cos(phase) - cos(pi duty) changes sign, for a phase that rises from zero."""
    z, turns = np.linspace(0, length, 1001), 2 * np.pi * np.arange(phase(length) // (2 * np.pi) + 2)
    targets = np.sort(np.r_[turns - np.pi * duty, turns + np.pi * duty])
    targets = targets[(targets > 0) & (targets < phase(length))]
    walls = np.zeros_like(targets)
    for _ in range(8):  # each pass removes most of what the interpolation missed
        walls += np.interp(targets, phase(z), z) - np.interp(phase(walls), phase(z), z)
    return walls


def crystal(
    grid, a, length, index, d, area, wavelength, grating=None, walls=(), gamma=0.0, tol=1e-9
):
    """The frame follows the first polarization at `wavelength`. d changes sign at each of `walls`.

    The whole frequency window must lie where `index` holds.
    """
    n, wp = index(grid.w), 2 * np.pi * c / wavelength
    below, k0, above = (index(w)[0] * w / c for w in wp * np.array([1 - 1e-5, 1, 1 + 1e-5]))
    k1 = (above - below) / (2e-5 * wp)
    kappa = k0 - k1 * wp
    linear = 1j * (n * grid.w / c - k0 - k1 * (grid.w - wp))
    root, coupling = np.sqrt(n), 1j * grid.w / np.sqrt(2 * epsilon_0 * c**3 * n * area)

    # On m samples no sum or difference frequency folds back into the window.
    window = grid.n * grid.dt
    m = fft.next_fast_len(grid.n + int(grid.w.max() * window / (2 * np.pi)) + 2)
    bins = np.rint(grid.W * window / (2 * np.pi)).astype(int)
    carrier = np.exp(-1j * grid.w0 * (grid.t[0] + np.arange(m) * window / m))
    padded, matrix = np.zeros((len(n), m), complex), d.reshape(len(n), -1) + 0j

    def to_time(y):
        padded[:, bins] = y
        return fft.fft(padded)

    def slope(z, b, sign):  # b = exp(-linear z) A, the interaction picture
        turn = np.exp(linear * z)
        y = b.reshape(n.shape) * turn
        u = to_time(y / root)
        v = u * (carrier * (sign * np.exp(1j * kappa * z) * (grating(z) if grating else 1)))
        change = (
            coupling * fft.ifft(matrix @ (u[:, None] * (v + 2 * v.conj())).reshape(-1, m))[:, bins]
        )
        if gamma:
            a = to_time(y)
            power = a.real**2 + a.imag**2
            change += (
                1j * gamma * grid.w / wp * fft.ifft(a * (power + 2 * power.sum(0)) / 3)[:, bins]
            )
        return (change * turn.conj()).ravel()

    b, edges = fft.ifft(a).ravel(), [0, *walls, length]
    atol = tol * np.linalg.norm(b) / np.sqrt(b.size)
    for i, span in enumerate(pairwise(edges)):
        first = (span[1] - span[0]) / (1 if len(walls) else 100)
        b = solve_ivp(
            slope, span, b, "DOP853", args=((-1) ** i,), first_step=first, rtol=1e-13, atol=atol
        ).y[:, -1]
    return fft.fft(b.reshape(n.shape) * np.exp(linear * length))


def bbo_shg(tol):
    grid = Grid(512, 0.8e-12, 530e-9)
    a = np.outer([1, 0], grid.gaussian(50e-15, 20e-6) * grid.carrier(800e-9))
    index, _ = cut(bbo, np.radians(29.2))
    return crystal(grid, a, 0.5e-3, index, symmetric({"ooe": -1.9}), 1e-6, 800e-9, tol=tol)


def chirped_ppln(domains, tol):
    def phase(z):
        return 2 * np.pi * z / 19.67e-6 + 1e7 / 2 * z * (z - 2e-3)

    grid = Grid(1024, 3e-12, 1040e-9)
    a = grid.gaussian(100e-15, 40e-12) * grid.carrier(1560e-9)
    index, _ = cut(mgo_ln, np.pi / 2, temperature=298.15, waves="e")
    poling = {"walls": domain_walls(phase, 2e-3)} if domains else {"grating": first_order(phase)}
    d = symmetric({"eee": 20}, "e")
    return crystal(grid, a[None], 2e-3, index, d, 30e-12, 1560e-9, tol=tol, **poling)[0]
