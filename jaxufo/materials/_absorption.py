"""The measured absorption of the named solids, from the tables of k at refractiveindex.info."""

import functools
import math

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float

from .._support import Diagnostic, show_band
from ..fields import Field
from ..units import c, nm
from ._bands import light_in, outside

# Each row is a wavelength in nm and the power coefficient there in 1/m. A solid is clear, and has
# 0, where it loses under 0.5 /m or where the measurement cannot tell its loss from none.
_TABLES = {
    "fused silica": """
        159.7:5480 166.5:1100 173.5:234 180.5:57.7 190.3:9.45 197:3.06 202.5:1.27 207:0.65 210:0
        1347:0 1353.3:0.953 1359.6:1.68 1369:3.69 1375.3:8.66 1378.5:12.3 1381.7:14.2 1384.8:13.2
        1391.2:8.92 1407.3:5.5 1420.4:3.13 1430.2:1.64 1440:0.72 1447:0 2044:0 2063:0.637 2135:2.75
        2180:10.8 2200:41.6 2205:53.1 2210:59.4 2215:58.8 2230:45.7 2256:37.4 2309:10.6 2346:5.57
        2374:4.8 2555:52.3 2633:96.1 2651:123 2663:161 2675:252 2682:376 2694:1200 2700:1910
        2706:2490 2719:2820 2738:2610 2769:1720 2802:927 2847:299 2873:169 2907:96.5 2947:58.3
        3002:36.7 3072:24.9 3217:16.7 3322:14.6 3455:25.7 3551:56.9 3634:85.4 3702:135 3736:158
        3876:163 3994:186 4134:321 4240:416 4339:713 4389:847 4440:853 4565:662 4607:701 4660:829
        4703:1010 4747:1390 4869:5690 4902:7780 4936:9750
        4970:11220 5005:12040 5035:12200 5065:12000 5100:11590 5133:11380 5169:11900 5314:22000
        5351:22500 5388:20900 5500:13100 5551:11500 5694:10300 5840:11200 6101:17500 6186:17100
        6345:13200 6418:12700 7005:19100""",
    "N-BK7": """
        300:120 310:55.5 320:26.2 334:9.94 350:3.34 365:1.18 370:0.931 380:0.686 390:0.442 400:0
        1300:0 1350:0.41 1530:0.808 1970:6.97 2325:23.2 2500:40.9""",
    "N-SF11": """
        370:249 380:84.8 390:37.7 400:20.4 405:16 420:8.43 436:5.57 460:3.34 500:1.93 546:0.89
        580:0.645 620:0.767 660:0.767 700:0.605 730:0.5 750:0 1450:0 1490:0.5 1530:0.605 1970:3.55
        2325:14.3 2500:19.1""",
    "sapphire": "250:0 3500:0",  # no table was found, and this range is an estimate
    "YAG": """
        189.2:4670 191.4:931 193.1:342 194.7:209 196.7:168 215:147 239.3:92.5 254:52.3 284:9.7
        294:7.1 321.3:5 350:1.7 385:0 3800:0 4073:23.1 4430:59.1 4681:98.4 4752:100 4930:81.9
        5271:126 5739:256 5962:417 6038:564 6171:1500 6243:1990 6322:2100 6410:2560 6877:3550
        7012:3500""",
    "CaF2": """
        130:79 140:68 150:40 160:21 170:18 180:12 190:8.1 200:4.5 210:3 230:1.4 250:0 5700:0
        6000:0.88 6700:1.9 7000:3.4 7500:7.7 8000:17 9000:67 9700:150 11000:520 11950:1110""",
}
_FLOOR = 0.1  # in 1/m: above it the rows are joined by exponentials, as an edge of absorption is


@functools.cache
def _table(name: str) -> tuple[np.ndarray, np.ndarray]:
    """Ascending ω in rad/s, and ln(1 + α / floor)."""
    rows = np.array([row.split(":") for row in _TABLES[name].split()], float)[::-1]
    return math.tau * c / (rows[:, 0] * nm), np.log1p(rows[:, 1] / _FLOOR)


def measured_absorption(name: str, omega: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
    """The power coefficient in 1/m. Past the table's ends it keeps their values."""
    knots, values = _table(name)
    # Comparing with every row compiles faster than a search, which is a loop.
    row = jnp.searchsorted(knots[1:-1], omega, side="right", method="compare_all")
    pieces = np.stack([knots[:-1], np.diff(knots), values[:-1], np.diff(values)])
    start, width, value, rise = jnp.asarray(pieces)[:, row]
    return _FLOOR * jnp.expm1(value + rise * jnp.clip((omega - start) / width, 0, 1))


def unmeasured(name: str, field: Field, y: Complex[Array, "*shape"]) -> list[Diagnostic]:
    """The share of the light outside the table."""
    longest, shortest = math.tau * c / _table(name)[0][[0, -1]]
    return unknown_absorption(name, (float(shortest), float(longest)), field, y)


def unknown_absorption(
    name: str,
    span: tuple[float, float],
    field: Field,
    y: Complex[Array, "*shape"],
    bands: list[tuple[float, float]] | None = None,
) -> list[Diagnostic]:
    """The share of the light outside the span in m of a known loss, or in some bands of that."""
    message = (
        f"The result may be wrong. At z = {{z}}, {{value:.2g}} of the energy (limit {{limit}}) was "
        f"in {name or 'a material'} outside {show_band(span)}, where its absorption is not known. "
        "Filter that light out, or give a table as CatalogMaterial(..., k=)."
    )
    return light_in(outside(span) if bands is None else bands, field, y, "absorption", message)
