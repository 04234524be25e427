"""Judges the products that a real crystal would make, and that its run has left out."""

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float

from .._support import FINDS_GRIDS, Diagnostic, SamplingWarning, safe_divide
from ..fields import Field, carrier_slip, noise_shares
from ..materials import EPSILON_0, Cut
from ..units import c
from ._crystal_doubts import raw_spectra
from ._processes import BLOCKS, SIGN, Orders, Processes, Response, Table, first, in_blocks, second

_LIMIT = 1e-2
_FAINTEST_SEED, _PROMINENT = 1e-13, 30.0  # of the energy, and over the gap beside it
_OF_NOISE = _LIMIT / 3  # noise counts as a seed once (ΓL)² is 3
_WRONG = "The result may be wrong."
_SHARE = "That is an estimated {value:.0%} of the effect (limit {limit:.0%})."
_OUTSIDE = (
    "A crystal would make sum or difference frequencies outside the frequency window, and they "
    f"were left out. They are phase-matched, or near enough to turn the phase. {_SHARE} Take a "
    f"grid that spans them. {FINDS_GRIDS}"
)
_NO_INDEX = (
    "The result may be wrong. A crystal converted next to nothing, and the main sum frequency of "
    "its light lies far outside the material's valid_range, where no light is made. Give it "
    "indices that span the harmonic too."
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
    grid, noise = before.grid, noise_shares(before)[0]
    spectra = jnp.stack([raw_spectra(x) for x in (before, after)])
    spectra = safe_divide(spectra, spectra.sum((1, 2), keepdims=True))
    shares = in_blocks(jnp.maximum(spectra - 5 * noise / grid.n, 0)).sum(-1)
    # The energy that has moved, times how far: a spectrum that only broadens has converted little.
    moved = jnp.cumsum(in_blocks(spectra[1] - spectra[0]).sum((0, 2)))
    made = 2 * abs(moved).sum() * grid.n / BLOCKS * grid.fourier.domega / before.omega_p

    table = Processes.of(grid, spectra.sum((0, 1)), rows, cut, d, before.omega_p)
    power, lit, seeds = (
        jnp.stack([before.power, after.power]),
        shares.mean(0),
        _seeds(shares[0], noise),
    )
    coupling = (
        table.coupling * safe_divide((power**2).sum(), power.sum()) / (EPSILON_0 * c**3 * area)
    )
    of_all, from_noise = first(lit) * second(lit), jnp.where((noise > 0) & (SIGN < 0), _OF_NOISE, 0)
    of_seeds = first(lit) * (second(seeds) + from_noise) + first(seeds) * second(lit)

    def doubt(where: Bool[Array, "..."], response: Response) -> Float[Array, ""]:
        """The worst of a share of what is converted, of a seed, and of the whole field."""
        rate = jnp.where(where, table.has_index * coupling, 0)
        parts = *(rate * of_all * x for x in response), rate * of_seeds * response.matched
        # One reduction for all, or XLA would form the table for each.
        add = lambda a, b: tuple(map(jnp.add, a, b))  # noqa: E731
        matched, beside, phase, gain = jax.lax.reduce(parts, (0.0,) * 4, add, range(rate.ndim))
        shares = jnp.stack([matched / (matched + made + 1e-10), gain, beside + phase**2])
        return jnp.minimum(shares.max(), 1)

    inside = (table.omega >= grid.omega[0]) & (table.omega <= grid.omega[-1])
    is_carried = np.isin(range(2), range(2)[rows]).reshape(1, 2, 1, 1, 1, 1)
    kept, other = (table.response(orders, x, length) for x in (orders.carried, ~orders.carried))
    options = {"category": SamplingWarning, "heading": _WRONG}
    found = [Diagnostic("products", doubt(~inside, kept), _LIMIT, _OUTSIDE, **options)]
    if not is_carried.all():
        value = doubt(inside & ~is_carried, Response(*map(jnp.add, kept, other)))
        found.append(Diagnostic("other wave", value, _LIMIT, _CROSSED))
    if not orders.carried.all():
        found.append(Diagnostic("other orders", doubt(inside & is_carried, other), _LIMIT, _ORDERS))

    possible = (coupling * of_all)[:1] * length**2  # of the sums, if they were matched
    unmade = jnp.where(inside[:1], possible * (1 - table.has_index[:1]), 0).sum()
    is_idle = made < 1e-3 * jnp.minimum(unmade, 1)
    found.append(
        Diagnostic(
            "no index", jnp.where(is_idle, safe_divide(unmade, possible.sum()), 0), 0.5, _NO_INDEX
        )
    )

    trades = _entering_together(
        before, shares[0].sum(0), table.omega, kept.matched * coupling * of_all
    )
    return [
        *found,
        Diagnostic(
            "carrier's phase", jnp.where(carrier_slip(before)[1], trades, 0), _LIMIT, _PHASE
        ),
    ]


def _seeds(
    shares: Float[Array, "waves blocks"], noise: Float[Array, ""]
) -> Float[Array, "waves blocks"]:
    """1 for the peak of each color that stands apart, however weak; 0 for its wings."""
    padded = jnp.pad(shares, ((0, 0), (2, 2)), "edge")
    near = jnp.stack([padded[:, j : j + BLOCKS] for j in range(5)])
    is_peak = (shares >= near[1:4].max(0)) & (shares > _PROMINENT * near.min(0))
    return (is_peak & (shares > _FAINTEST_SEED + noise)).astype(float)


def _entering_together(
    light: Field, shares: Float[Array, " blocks"], omega: Table, matched: Table
) -> Float[Array, ""]:
    """The product of the amplitudes of three colors that can trade energy, summed."""
    grid = light.grid
    block = (omega[0, 0, 0, 0] - grid.omega[0]) / (grid.fourier.domega * -(-grid.n // BLOCKS))
    third = shares.at[jnp.floor(block).astype(int)].get(mode="fill", fill_value=0)
    trades = (matched[0] > 0).any((0, 1, 2))
    return jnp.where(trades, jnp.sqrt(jnp.outer(shares, shares) * third), 0).sum()
