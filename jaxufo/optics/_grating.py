"""A poling laid over a length: its phase, its factor on d, and the walls of its domains."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float

from .._support import checked, jit, phasor
from ..materials import HeldProfile
from ._poling import Poling, as_rates

_CELLS = 256  # as many as `Along.jumps` has, so that each is cut in two at its own jump
_NODES = (np.polynomial.legendre.leggauss(5)[0] + 1) / 2
# From a function's values at the nodes to the powers, from the first, of its integral
_INTEGRAL = np.linalg.inv(np.vander(_NODES, increasing=True)) / np.arange(1, 6)[:, None]
_THINNEST = 1e-8  # of a period: a domain of no width keeps this, and so its gradient
_BESIDE = 1e-10  # of the length: this far from a jump, a profile has one side's value
_MOST_PERIODS = 45_000  # within the solver's usual `max_steps`
_TOO_MANY = f"True domains take up to {_MOST_PERIODS} periods. Pass domains=False."
_ONE_SIGN = "True domains need a period of one sign throughout. Pass domains=False."
_TOO_STEEP = "With true domains it must be under 1. Make the duty cycle smoother, or let it jump."


class Grating(NamedTuple):
    """Positions s are fractions of the length.

    Attributes:
        poling: What it is.
        length: In m.
        cycles: From s to Φ/2π, which may be negative, over the length.
        rates: Samples of 1/period along the length, in 1/m.
        jumps: The s at which the duty cycle jumps, padded with ∞; or None.
    """

    poling: Poling
    length: Float[Array, ""]
    cycles: Callable[[Float[Array, ""]], Float[Array, ""]]
    rates: Float[Array, "..."]
    jumps: Float[Array, " places"] | None

    @classmethod
    def of(cls, poling: Poling, length: Float[Array, ""]) -> "Grating":
        """That over a length in m."""
        period, duty, length = poling.period, poling.duty, length + jnp.where(length == 0, 1e-30, 0)
        for profile in (period, duty):
            length = profile.along.guarded(length) if isinstance(profile, HeldProfile) else length
        if isinstance(period, HeldProfile):
            cycles, rates = _integral_of_inverse(period)
        else:
            cycles, rates = (lambda s: s / period), 1 / period
        jumps = duty.along.jumps() if isinstance(duty, HeldProfile) else None
        grating = cls(poling, length, cycles, rates, jumps)
        return grating.for_domains() if poling.domains else grating

    def for_domains(self) -> "Grating":
        """The same, checked for walls that can be found."""
        count = abs(self.length * self.cycles(jnp.ones(())))
        bad = checked("length / period", count, _TOO_MANY, lambda x: x <= _MOST_PERIODS)
        bad += checked(
            "K_min K_max", self.rates.min() * self.rates.max(), _ONE_SIGN, lambda x: x > 0
        )
        if isinstance(self.poling.duty, HeldProfile):
            s = jnp.linspace(1e-3, 1 - 1e-3, 512)
            slope = jax.jvp(self.duty, (s,), (jnp.ones_like(s),))[1]
            change = jnp.where(count > 1, abs(slope).max() / abs(self.rates).min() / self.length, 0)
            bad += checked("The duty's change in a period", change, _TOO_STEEP, lambda x: x < 1)
        return self._replace(length=self.length + 0 * jax.lax.stop_gradient(bad))

    def duty(self, s: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
        """D. At 0 and 1 it keeps its gradient."""
        given = self.poling.duty
        duty = given(s) if isinstance(given, HeldProfile) else jnp.broadcast_to(given, s.shape)
        return jnp.where(duty < -1e-12, 0, jnp.where(duty > 1 + 1e-12, 1, duty))

    def factor(self, z: Float[Array, ""]) -> tuple[Float[Array, ""], Complex[Array, ""]]:
        """g at z in m, as a real factor and one of modulus 1."""
        s = z / self.length
        if self.poling.domains:
            return self.sign(z), jnp.ones((), complex)
        turn = phasor(math.tau * self.length * self.cycles(s))
        return 2 / math.pi * jnp.sin(math.pi * self.duty(s)), turn

    def sign(self, z: Float[Array, ""]) -> Float[Array, ""]:
        """g of the true domains."""
        return 1 - 2 * (self._domain(z / self.length) % 2)

    def around(self, z: Float[Array, ""]) -> tuple[Float[Array, ""], Float[Array, ""]]:
        """The wall before a z in m, and that after it. A jump of the duty cycle counts as one."""
        s = jax.lax.stop_gradient(z / self.length)
        first, last = jnp.zeros(()), jnp.ones(())
        if self.jumps is not None:
            first = jnp.where(self.jumps <= s, self.jumps, 0).max()
            last = jnp.where(self.jumps > s, self.jumps, 1).min().clip(max=1)
        walls = self._domain(s) + jnp.array([-1.0, 0.0])
        before, after = jax.vmap(lambda j: self._wall(j, s, first, last))(walls)
        before, after = (
            jnp.where(before > first, before, first),
            jnp.where(after < last, after, last),
        )
        return before * self.length, after * self.length

    def _phase(self, s: Array) -> tuple[Array, Array]:
        """|Φ|/2π, and half the duty cycle."""
        turns = self.length * self.cycles(s) * jnp.sign(self.rates.ravel()[0])
        return turns, (_THINNEST + (1 - 2 * _THINNEST) * self.duty(s)) / 2

    def _domain(self, s: Array) -> Float[Array, ""]:
        """How many walls lie before s."""
        turns, half = jax.lax.stop_gradient(self._phase(s))
        return jnp.floor(turns - half) + jnp.floor(turns + half) + 1

    def _wall(self, j: Array, near: Array, first: Array, last: Array) -> Float[Array, ""]:
        """The s of the wall that has j others before it, by Newton's method between two jumps."""

        def miss(s: Array) -> Array:
            turns, half = self._phase(s)
            return turns - (1 - 2 * (j % 2)) * half - jnp.ceil(j / 2)

        def newton(s: Array, _: Any = None) -> tuple[Array, None]:
            s = jnp.clip(jax.lax.stop_gradient(s), first + _BESIDE, last - _BESIDE)
            value, slope = jax.jvp(miss, (s,), (jnp.ones(()),))
            return s - value / slope, None

        if isinstance(self.poling.period, HeldProfile) or callable(self.poling.duty):
            near = jax.lax.stop_gradient(jax.lax.scan(newton, near, length=6)[0])
        return newton(near)[0]


def domains_of(
    poling: Poling, length: Float[Array, ""]
) -> tuple[Float[np.ndarray, " ends"], Float[np.ndarray, " domains"]]:
    """`Crystal.domains`, for known values. Those of no width are left out."""
    shortest = 1 / abs(np.asarray(_rates(poling, length))).max()
    count = 1 << math.ceil(math.log2(4 * float(length) / shortest + 4 * _CELLS))
    # A domain that no sample meets has its walls in common with two that are met.
    ends = np.unique(_ends(poling, length, (np.arange(count) + 0.5) / count * float(length)))
    wide = np.flatnonzero(np.diff(ends) > 100 * _THINNEST * shortest)
    middles = np.resize((ends[wide] + ends[wide + 1]) / 2, count)
    signs = np.asarray(_signs(poling, length, middles))[: len(wide)]
    is_new = np.diff(signs, prepend=0) != 0
    return np.array([0, *ends[wide][is_new][1:], float(length)][-is_new.sum() - 1 :]), signs[is_new]


_rates = jit(lambda *given: Grating.of(*given).rates)
_ends = jit(lambda poling, length, z: jax.vmap(Grating.of(poling, length).for_domains().around)(z))
_signs = jit(lambda poling, length, z: jax.vmap(Grating.of(poling, length).sign)(z))


def _integral_of_inverse(period: HeldProfile) -> tuple[Callable[[Array], Array], Array]:
    """The function ∫ ds/period, as a polynomial in each half of a cell; and the 1/period used."""
    edges, jumps = np.linspace(0, 1, _CELLS + 1), period.along.jumps()
    cuts = jnp.asarray(edges[:-1] + 0.5 / _CELLS)
    if jumps is not None:
        cuts = jnp.where(
            jnp.isfinite(jumps), jumps.clip(edges[:-1] + 1e-14, edges[1:] - 1e-14), cuts
        )
    starts = jnp.stack([edges[:-1], cuts], 1).ravel()
    widths = jnp.diff(starts, append=1.0)
    rates = as_rates(period(starts[:, None] + widths[:, None] * _NODES[None]))
    powers = widths[:, None] * rates @ _INTEGRAL.T
    before = jnp.cumsum(powers.sum(1)) - powers.sum(1)
    table = jnp.column_stack([starts, widths, before, powers])

    def integral(s: Float[Array, ""]) -> Float[Array, ""]:
        cell = jnp.clip(jnp.floor(s * _CELLS).astype(int), 0, _CELLS - 1)
        start, width, *terms = table[2 * cell + (s >= cuts[cell]).astype(int)]
        x, total = (s - start) / width, terms[-1]
        for term in terms[-2::-1]:
            total = total * x + term
        return total

    return integral, rates
