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

_CELLS = 256  # as many as a profile's `jumps` has, so that each is cut in two at its own jump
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
    """Positions s are fractions of the length. A section lies between two jumps of a profile.

    Attributes:
        poling: What it is.
        length: In m.
        cycles: From s to Φ/2π, which may be negative, over the length.
        rates: Samples of 1/period along the length, in 1/m.
        jumps: The s at which a profile jumps, padded with ∞; or None.
    """

    poling: Poling
    length: Float[Array, ""]
    cycles: Callable[[Float[Array, ""]], Float[Array, ""]]
    rates: Float[Array, "..."]
    jumps: Float[Array, " places"] | None

    @classmethod
    def of(cls, poling: Poling, length: Float[Array, ""]) -> "Grating":
        """That over a length in m."""
        period, length, found = poling.period, length + jnp.where(length == 0, 1e-30, 0), {}
        for name, profile in ("period", period), ("duty", poling.duty):
            if isinstance(profile, HeldProfile):
                length, found[name] = profile.guarded(length), profile.jumps()
        if isinstance(period, HeldProfile):
            cycles, rates = _integral_of_inverse(period, found["period"])
        else:
            cycles, rates = (lambda s: s / period), 1 / period
        jumps = [x for x in found.values() if x is not None]
        grating = cls(poling, length, cycles, rates, jnp.concatenate(jumps) if jumps else None)
        return grating._checked() if poling.domains else grating

    def duty(self, s: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
        """D. At 0 and 1 it keeps its gradient."""
        given = self.poling.duty
        duty = given(s) if isinstance(given, HeldProfile) else jnp.broadcast_to(given, s.shape)
        return jnp.where(duty < -1e-12, 0, jnp.where(duty > 1 + 1e-12, 1, duty))

    def factor(self, z: Float[Array, ""]) -> tuple[Float[Array, ""], Complex[Array, ""]]:
        """g at z in m, as a real factor and one of modulus 1."""
        s = z / self.length
        if self.poling.domains:
            return 1 - 2 * (self._domain(s) % 2), jnp.ones((), complex)
        size = 2 / math.pi * jnp.sin(math.pi * self.duty(self._off_jumps(s, s)))
        return size, phasor(math.tau * self.length * self.cycles(s))

    @property
    def breakpoints(self) -> Callable[[Float[Array, ""]], tuple[Array, Array]] | None:
        """For an `Equation`: the two places around a z in m at which g jumps."""
        return self._around if self.poling.domains or self.jumps is not None else None

    @property
    def beat(self) -> Float[Array, ""] | None:
        """For an `Equation`: a period that keeps a step from leaping a bump of the duty cycle."""
        is_hidden = isinstance(self.poling.duty, HeldProfile) and not self.poling.domains
        return self.length / 16 if is_hidden else None

    def _checked(self) -> "Grating":
        """The same, if its walls can be found."""
        count, rates = abs(self.length * self.cycles(jnp.ones(()))), self.rates
        sound = checked("length / period", count, _TOO_MANY, lambda x: x <= _MOST_PERIODS)
        sound += checked("K_min K_max", rates.min() * rates.max(), _ONE_SIGN, lambda x: x > 0)
        if isinstance(self.poling.duty, HeldProfile):
            s = jnp.linspace(1e-3, 1 - 1e-3, 512)
            slope = abs(jax.jvp(self.duty, (s,), (jnp.ones_like(s),))[1]).max()
            change = jnp.where(count > 1, slope / abs(rates).min() / self.length, 0)
            sound += checked("The duty's change in a period", change, _TOO_STEEP, lambda x: x < 1)
        return self._replace(length=self.length + 0 * jax.lax.stop_gradient(sound))

    def _section(self, s: Array) -> tuple[Float[Array, ""], Float[Array, ""]]:
        if self.jumps is None:
            return jnp.zeros(()), jnp.ones(())
        first = jnp.where(self.jumps <= s, self.jumps, 0).max()
        return first, jnp.where(self.jumps > s, self.jumps, 1).min().clip(max=1)

    def _off_jumps(self, s: Array, near: Array) -> Float[Array, ""]:
        """s, moved well into the section of another place. Its slope stays."""
        first, last = self._section(near)
        return s + jax.lax.stop_gradient(jnp.clip(s, first + _BESIDE, last - _BESIDE) - s)

    def _around(self, z: Float[Array, ""]) -> tuple[Float[Array, ""], Float[Array, ""]]:
        s = jax.lax.stop_gradient(z / self.length)
        first, last = self._section(s)
        if self.poling.domains:
            walls = self._domain(s) + jnp.array([-1.0, 0.0])
            before, after = jax.vmap(self._wall, (0, None))(walls, s)
            first, last = (
                jnp.where(before > first, before, first),
                jnp.where(after < last, after, last),
            )
        return first * self.length, last * self.length

    def _phase(self, s: Array, near: Array) -> tuple[Array, Array]:
        """|Φ|/2π, and half the duty cycle in the section of another place."""
        turns = self.length * self.cycles(s) * jnp.sign(self.rates.ravel()[0])
        return turns, (_THINNEST + (1 - 2 * _THINNEST) * self.duty(self._off_jumps(s, near))) / 2

    def _domain(self, s: Array) -> Float[Array, ""]:
        """How many walls lie before s."""
        turns, half = jax.lax.stop_gradient(self._phase(s, s))
        return jnp.floor(turns - half) + jnp.floor(turns + half) + 1

    def _wall(self, j: Array, near: Array) -> Float[Array, ""]:
        """The s of the wall that has j others before it, by Newton's method in one section."""

        def miss(s: Array) -> Array:
            turns, half = self._phase(s, near)
            return turns - (1 - 2 * (j % 2)) * half - jnp.ceil(j / 2)

        def newton(s: Array, _: Any = None) -> tuple[Array, None]:
            s = self._off_jumps(jax.lax.stop_gradient(s), near)
            value, slope = jax.jvp(miss, (s,), (jnp.ones(()),))
            return s - value / slope, None

        is_even = not (callable(self.poling.period) or callable(self.poling.duty))
        return newton(near if is_even else jax.lax.scan(newton, near, length=6)[0])[0]


def domains_of(
    poling: Poling, length: Float[Array, ""]
) -> tuple[Float[np.ndarray, " ends"], Float[np.ndarray, " domains"]]:
    """`Crystal.domains`, for known values. Those of no width are left out."""
    poling = Poling(poling.period, poling.duty, domains=True)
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
_ends = jit(lambda poling, length, z: jax.vmap(Grating.of(poling, length)._around)(z))
_signs = jit(lambda poling, length, z: jax.vmap(Grating.of(poling, length).factor)(z)[0])


def _integral_of_inverse(
    period: HeldProfile, jumps: Float[Array, " cells"] | None
) -> tuple[Callable[[Array], Array], Array]:
    """The function ∫ ds/period, as a polynomial in each half of a cell; and the 1/period used."""
    edges = np.linspace(0, 1, _CELLS + 1)
    cuts = jnp.asarray(edges[:-1] + 0.5 / _CELLS)
    if jumps is not None:
        inside = jumps.clip(edges[:-1] + _BESIDE, edges[1:] - _BESIDE)
        cuts = jnp.where(jnp.isfinite(jumps), inside, cuts)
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
