"""An estimate of the products that a real crystal would make, and that its run has left out.

The spectrum is cut into blocks. Each pair of blocks makes a sum and a difference frequency, in each
polarization and by each order of the poling, as it would if nothing were depleted.
"""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float

from .._support import FINDS_GRIDS, Diagnostic, SamplingWarning, abs2, safe_divide
from ..fields import Field, carrier_slip, noise_shares
from ..materials import EPSILON_0, Cut
from ..units import c
from ._grating import Grating

_BLOCKS, _HIGHEST_ORDER, _LIMIT = 24, 5, 1e-2
_WRONG = "The result may be wrong."
_SHARE = "That is an estimated {value:.0%} of the effect (limit {limit:.0%})."
_OUTSIDE = (
    "A crystal would make phase-matched sum or difference frequencies outside the frequency "
    f"window, and they were left out. {_SHARE} Take a grid that spans them. {FINDS_GRIDS}"
)
_CROSSED = (
    "A crystal would make phase-matched light in its other polarization, which a run of one wave "
    f"leaves out. {_SHARE} Pass both: ufo.polarize(pulse) is the o wave, and "
    "ufo.polarize(pulse, jnp.pi / 2) the e wave."
)
_ORDERS = (
    "Other orders of a poling than its first would make phase-matched light, which was left out. "
    f"{_SHARE} Give the period the sign that ufo.poling_period gives it, or pass domains=True."
)
_PHASE = (
    "Light enters a crystal together with its own sum frequency, so the result depends on its "
    "carrier-envelope phase. That is not known after a medium such as a Fiber with a "
    "TaylorDispersion, or a sum of parts whose carriers have slipped apart. Set it with "
    "ufo.with_carrier_envelope_phase."
)


class Orders(NamedTuple):
    """The Fourier components G exp(imΦ) of g(z).

    Attributes:
        strength: The mean of G² along the length.
        center: The middle of the range of mK, in rad/m.
        width: That range's width.
        carried: Whether the equation has each.
    """

    strength: Float[Array, " orders"]
    center: Float[Array, " orders"]
    width: Float[Array, " orders"]
    carried: Bool[np.ndarray, " orders"]

    @classmethod
    def of(cls, grating: Grating | None) -> "Orders":
        """Those of a grating, or the one of an unpoled crystal."""
        if grating is None:
            return cls(jnp.ones(1), jnp.zeros(1), jnp.zeros(1), np.ones(1, bool))
        m = np.arange(-_HIGHEST_ORDER, _HIGHEST_ORDER + 1.0)
        duty = grating.duty(jnp.linspace(0, 1, 17))[:, None]
        strength = ((2 * duty * jnp.sinc(m[None] * duty) - 1.0 * (m[None] == 0)) ** 2).mean(0)
        rates, carried = math.tau * grating.rates, (m == 1) | grating.poling.domains
        return cls(strength, (rates.max() + rates.min()) / 2 * m, jnp.ptp(rates) * abs(m), carried)


def left_out(
    before: Field,
    after: Field,
    rows: slice,
    cut: Cut,
    d: Float[Array, "2 2 2"],
    orders: Orders,
    length: Float[Array, ""],
    area: Float[Array, ""],
) -> list[Diagnostic]:
    """The diagnostics of a run that carried some rows of the two waves."""
    grid, waves = before.grid, np.arange(2)
    ends = jnp.stack([x.a_t.astype(complex).reshape(-1, grid.n) for x in (before, after)])
    spectra = jnp.fft.fftshift(abs2(jnp.fft.ifft(ends)), -1)
    spectra = safe_divide(spectra, spectra.sum((1, 2), keepdims=True))
    made = abs(spectra[1] - spectra[0]).sum() / 2
    shares, omega, spread = _blocks(
        before, jnp.maximum(spectra - 5 * noise_shares(before)[0] / grid.n, 0)
    )
    power = abs2(ends).sum(1)
    drive = safe_divide((power**2).sum(), power.sum()) / (EPSILON_0 * c**3 * area)

    # The axes are: sum or difference, the product's wave, the two parents' waves, and their blocks.
    sign = np.array([1.0, -1.0]).reshape(2, 1, 1, 1, 1, 1)
    first, second = (
        (lambda x: x[None, None, :, None, :, None]),
        (lambda x: x[None, None, None, :, None]),
    )
    product = omega[None, :, None] + sign[:, 0, 0, 0] * omega[None, None]
    every = jnp.concatenate([omega, product.ravel()])
    known = cut.has_index(every)
    every = jnp.where(known, every, before.omega_p)
    k, slowness = cut.wavenumbers(every)
    of_product = lambda x: x[:, _BLOCKS:].reshape(-1, 2, 1, 1, _BLOCKS, _BLOCKS).swapaxes(0, 1)  # noqa: E731
    (k1, k2), (s1, s2), (n1, n2) = (
        (first(x[rows, :_BLOCKS]), second(x[rows, :_BLOCKS]))
        for x in (k, slowness, k * c / every[None])
    )
    k3, s3, n3, omega3 = map(of_product, (k, slowness, k * c / every[None], every[None]))
    mismatch = sign * (k3 - k1) - k2
    widths = jnp.sqrt(
        12 * ((s3 - s1) ** 2 * first(spread[None]) + (s3 - s2) ** 2 * second(spread[None]))
    )

    lit = shares.mean(0) * known[None, :_BLOCKS].astype(float)
    rate = (
        (1.5 - sign / 2)
        * drive
        * d[None, :, rows, rows, None, None] ** 2
        * omega3**2
        / (n1 * n2 * n3)
    )
    rate = jnp.where(of_product(known[None]), rate * first(lit) * second(lit), 0)

    low, high = grid.omega[0], grid.omega[-1]
    outside = (omega3 < low) | (omega3 > high)
    is_carried = np.isin(waves, waves[rows]).reshape(1, 2, 1, 1, 1, 1)
    kept, other = (
        _response(*(x[chosen] for x in orders[:3]), mismatch, widths, length)
        for chosen in (orders.carried, ~orders.carried)
    )

    def doubt(where: Array, response: tuple[Array, ...]) -> Float[Array, ""]:
        parts = jnp.stack([response[0], response[1], sign * response[2]])
        matched, beside, phase = jnp.where(where, rate, 0).ravel() @ parts.reshape(3, -1).T
        return jnp.maximum(matched / (matched + made + 1e-10), jnp.minimum(beside + phase**2, 1))

    both = tuple(map(jnp.add, kept, other))
    value = doubt(outside, kept)
    found = [
        Diagnostic("products", value, _LIMIT, _OUTSIDE, category=SamplingWarning, heading=_WRONG)
    ]
    if not is_carried.all():
        found.append(
            Diagnostic("other wave", doubt(~is_carried & ~outside, both), _LIMIT, _CROSSED)
        )
    if not orders.carried.all():
        found.append(
            Diagnostic("other orders", doubt(is_carried & ~outside, other), _LIMIT, _ORDERS)
        )

    # Three colors that enter together, and can trade energy
    entering = shares[0].sum(0)
    block = jnp.floor((product[0] - low) / (grid.fourier.domega * -(-grid.n // _BLOCKS))).astype(
        int
    )
    third = entering.at[block].get(mode="fill", fill_value=0)
    trades = ((kept[0] > 0) & (rate > 0))[0].any((0, 1, 2))
    triads = jnp.where(trades, jnp.sqrt(jnp.outer(entering, entering) * third), 0).sum()
    value = jnp.where(carrier_slip(before)[1], triads, 0)
    return [*found, Diagnostic("carrier's phase", value, _LIMIT, _PHASE)]


def _blocks(
    field: Field, spectra: Float[Array, "ends waves n"]
) -> tuple[Float[Array, "ends waves blocks"], Float[Array, " blocks"], Float[Array, " blocks"]]:
    """The share of the energy in each block, and the mean and the variance of its ω."""
    grid, size = field.grid, -(-field.grid.n // _BLOCKS)
    padded = jnp.pad(spectra, ((0, 0), (0, 0), (0, size * _BLOCKS - grid.n)))
    powers = np.vander(np.arange(size, dtype=float), 3, increasing=True)
    moments = padded.reshape(*spectra.shape[:2], _BLOCKS, size) @ powers
    total, mean, square = moments.sum((0, 1)).T
    mean, square, step = safe_divide(mean, total), safe_divide(square, total), grid.fourier.domega
    omega = grid.omega0 + step * (np.arange(_BLOCKS) * float(size) - grid.n // 2 + mean)
    return moments[..., 0], jnp.asarray(omega), step**2 * jnp.maximum(square - mean**2, 0)


@jax.jit  # so that its many numbers are compiled in, and are no arguments
def _response(
    strengths: Array, centers: Array, spans: Array, mismatch: Array, width: Array, length: Array
) -> tuple[Array, ...]:
    """The mean of |∫ g exp(-iΔk z) dz|² over a range of Δk, for some `Orders`.

    Returns:
        That where it is matched; that where it is not; and there, what gives the cascaded phase.
    """
    lobe = math.tau / jnp.maximum(length, 1e-30)
    width, totals = jnp.maximum(width, lobe), (jnp.zeros_like(mismatch),) * 3
    for strength, center, span in zip(strengths, centers, spans + lobe, strict=True):
        offset = mismatch - center
        overlap = jnp.clip((width + span) / 2 - abs(offset), 0, jnp.minimum(width, span))
        inverse = jnp.where(overlap > 0, 0, 1 / offset)
        parts = math.tau * length * overlap / (width * span), 2 * inverse**2, length * inverse / 2
        totals = tuple(x + strength * y for x, y in zip(totals, parts, strict=True))
    return totals
