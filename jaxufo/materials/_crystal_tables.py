"""The indices and tensors of the named crystals. In the formulas x is λ in µm, and t is in °C."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array

_Indices = tuple[Array, ...]  # n_o and n_e, or n_x, n_y and n_z


def _bbo(x: Array, t: Array) -> _Indices:
    def index(strengths: list[float], poles: list[float], warming: float) -> Array:
        square = 1 + sum(b / (1 - p / x**2) for b, p in zip(strengths, poles, strict=True))
        return jnp.sqrt(square) + 1e-6 * warming * (t - 20)

    o = index([0.90291, 0.83155, 0.76536], [0.003926, 0.018786, 60.01], -16.6)
    return o, index([1.151075, 0.21803, 0.656], [0.007142, 0.02259, 263], -9.3)


def _lbo(x: Array, t: Array) -> _Indices:
    s, rise = x**2, 1e-6 * (t - 20)
    along_x = 2.4542 + 0.01125 / (s - 0.01135) - 0.01388 * s
    along_y = 2.5390 + 0.01277 / (s - 0.01189) - 0.01849 * s + 4.3025e-5 * s**2 - 2.9131e-5 * s**3
    along_z = 2.5865 + 0.01310 / (s - 0.01223) - 0.01862 * s + 4.5778e-5 * s**2 - 3.2526e-5 * s**3
    return (
        jnp.sqrt(along_x) + (2.3 - 3.76 * x) * rise,
        jnp.sqrt(along_y) + (5.779 * x - 19.318) * rise,
        jnp.sqrt(along_z) + (4.073 * x - 11.569) * rise,
    )


def _kdp(x: Array, t: Array) -> _Indices:
    def index(square: Array, weights: list[float], poles: list[float]) -> Array:
        (r, q), n = (1 / (1 - (p / x) ** 2) for p in poles), jnp.sqrt(square)
        warming = (weights[0] * r + weights[1] * r**2 + weights[2] * q**2) / (2 * n)
        return n + 1e-6 * warming * (t - 24.8)

    s = x**2
    o = 2.259276 + 0.01008956 / (s - 0.0129426) + 13.00522 * s / (s - 400)
    e = 2.132668 + 0.008637494 / (s - 0.012281) + 3.2279924 * s / (s - 400)
    o = index(o, [-97.50, 297.00, -308.41], [0.132, 0.134])
    return o, index(e, [-149.37, 288.99, -207.20], [0.128, 0.133])


def _ktp(x: Array, t: Array) -> _Indices:
    def index(a: list[float], b: list[float]) -> Array:
        square = a[0] + a[1] / (x**2 - a[2]) + a[3] / (x**2 - a[4])
        return jnp.sqrt(square) + 1e-6 * (((b[0] / x + b[1]) / x + b[2]) / x + b[3]) * (t - 20)

    return (
        index([3.29100, 0.04140, 0.03978, 9.35522, 31.45571], [1.717, -5.353, 8.416, 1.627]),
        index([3.45018, 0.04341, 0.04597, 16.98825, 39.43799], [1.997, -4.063, 5.154, 5.425]),
        index([4.59423, 0.06206, 0.04763, 110.80672, 86.12171], [9.221, -29.220, 36.677, -1.897]),
    )


def _niobate(x: Array, t: Array) -> _Indices:
    def index(a: list[float], b: list[float]) -> Array:
        f, s = (t - 24.5) * (t + 570.82), x**2
        ultraviolet = (a[1] + b[1] * f) / (s - (a[2] + b[2] * f) ** 2)
        infrared = (a[3] + b[3] * f) / (s - a[4] ** 2) - a[5] * s
        return jnp.sqrt(a[0] + b[0] * f + ultraviolet + infrared)

    o = index(
        [5.653, 0.1185, 0.2091, 89.61, 10.85, 0.0197], [7.941e-7, 3.134e-8, -4.641e-9, -2.188e-6]
    )
    e = index(
        [5.756, 0.0983, 0.2020, 189.32, 12.52, 0.0132], [2.860e-6, 4.700e-8, 6.113e-8, 1.516e-4]
    )
    return o, e


class Entry(NamedTuple):
    """What is known of a named crystal."""

    indices: Callable[[Array, Array], _Indices]
    axes: int  # how many indices that gives
    microns: tuple[float, float]
    tensor: list[dict[str, float]]  # in pm/V. Symmetry ties the entries of each dict.
    source: str
    warm_microns: float | None = None  # the longest at which dn/dT holds, if that is less


CRYSTALS = {
    "BBO": Entry(
        _bbo,
        2,
        (0.188, 5.2),
        [{"yyy": 2.2, "xxy": -2.2}, {"xxz": 0.04, "yyz": 0.04}, {"zzz": 0.04}],
        "Index: Tamošauskas et al., Opt. Mater. Express 8, 1410 (2018). dn/dT: Nikogosyan, Appl. "
        "Phys. A 52, 359 (1991). d: Shoji et al., J. Opt. Soc. Am. B 16, 620 (1999).",
    ),
    "LBO": Entry(
        _lbo,
        3,
        (0.16, 2.6),
        [{"xxy": -0.67}, {"yzz": 0.85}, {"yyy": 0.04}],
        "Index: Kato, IEEE J. Quantum Electron. 30, 2950 (1994). dn/dT: Kato et al., Laser Phys. "
        "28, 095403 (2018). d: Roberts, IEEE J. Quantum Electron. 28, 2057 (1992).",
    ),
    "KDP": Entry(
        _kdp,
        2,
        (0.214, 1.53),
        [{"xyz": 0.39}],
        "Index: Zernike, J. Opt. Soc. Am. 54, 1215 (1964). dn/dT: Ghosh, Proc. SPIE 1622, 49 "
        "(1992). d: Roberts, IEEE J. Quantum Electron. 28, 2057 (1992).",
    ),
    "KTP": Entry(
        _ktp,
        3,
        (0.43, 3.54),
        [{"xxz": 2.2}, {"yyz": 3.7}, {"zzz": 14.6}],
        "Index and dn/dT: Kato and Takaoka, Appl. Opt. 41, 5040 (2002). d: Shoji et al., J. Opt. "
        "Soc. Am. B 14, 2268 (1997).",
        1.58,
    ),
    "MgO:LiNbO3": Entry(
        _niobate,
        2,
        (0.5, 4.0),
        [{"yyy": -2.1, "xxy": 2.1}, {"xxz": 4.4, "yyz": 4.4}, {"zzz": 25.0}],
        "Index, for 5% of MgO: Gayer et al., Appl. Phys. B 91, 343 (2008). It serves differences "
        "of index: its dn/dT itself is several times too large. d: Shoji et al., J. Opt. Soc. Am. "
        "B 14, 2268 (1997), and for yyy Roberts, IEEE J. Quantum Electron. 28, 2057 (1992).",
    ),
}
