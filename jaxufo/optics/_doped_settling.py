"""Brings a pulse and the light that comes toward it into balance.

The powers alone are solved for the pulse as it last was, and the pulse then passes those. Only the
shape of its spectrum lags behind, so a few passes are enough.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array, Float, Int

from .._support import (
    Anderson,
    Diagnostic,
    collect_diagnostics,
    fixed_point,
    one_at_a_time,
    rounds,
    safe_divide,
    select,
    values_at,
    without_gradient,
)
from ..fields import Field
from ..propagation import PropagationError, propagate
from ._doped_pass import DopedPass, Sums, moment_count, photons
from ._doped_powers import Powers
from ._doping import TYPICAL, Doping, sections

_MOST_PASSES, _DEPTH = 30, 4
_PASS_PRECISION = 1e-3  # of the tolerance
_UNSETTLED = (
    "The backward light and the ASE of the DopedFiber from z = {z} on did not settle: they still "
    "change by {value:.1e}, and its tolerance is {limit:.1e}. Check the units of its values. If "
    "the fiber absorbs a beam within a few thousandths of its length, raise its resolution. If "
    "the pulse is chaotic, raise its tolerance."
)
_UNRESOLVED = (
    "The result may be wrong. The DopedFiber from z = {z} on has too few nodes for its backward "
    "light and ASE: ln of the pulse's gain is uncertain by {value:.1e} (limit {limit:.0e}). "
    "Double its resolution."
)
_NO_GRADIENT = (
    "The gradient through a DopedFiber could not be found, since its light did not settle. Raise "
    "its resolution or its tolerance."
)


class Balance(NamedTuple):
    """The equations for the powers, and the inversion at their nodes."""

    powers: Powers
    x: Float[Array, " nodes"]


class _Round(NamedTuple):
    taken: Int[Array, ""]
    moments: Float[Array, "3 moments"]
    x: Float[Array, " nodes"]
    others: Float[Array, "2 nodes"]
    mixing: Anderson
    change: Float[Array, ""]
    gain: Float[Array, ""]  # ln of what the ions gave the pulse in the last pass


def settled(doping: Doping, field: Field) -> tuple[Balance, list[Diagnostic]]:
    """The balance for the light that enters, with its gradient; and how well it was found."""
    field, count = field.astype(complex), doping.resolution
    flux = photons(values_at(doping), field, jnp.fft.ifft(field.a_t)).sum()
    powers = Powers.of(doping, field.grid, flux)
    held = without_gradient((doping, field, powers))
    last, inverse, doubt = one_at_a_time(lambda: _search(*held))

    def again(point: Float[Array, " size"]) -> Float[Array, " size"]:
        x, equations = point[:count], powers.with_pulse(point[count:].reshape(3, -1))
        x = x - inverse @ equations.residual(x)
        return jnp.append(x, _passed(doping, field, equations.others(x)).moments)

    point, is_found = jnp.append(last.x, last.moments), last.change <= held[0].tolerance
    point = fixed_point(again, point, is_found, 20, _NO_GRADIENT)
    found = [
        Diagnostic(
            "settling", last.change, doping.tolerance, _UNSETTLED, category=PropagationError
        ),
        Diagnostic("gain's resolution", doubt, 1e-3, _UNRESOLVED),
    ]
    return Balance(powers.with_pulse(point[count:].reshape(3, -1)), point[:count]), found


def _passed(doping: Doping, field: Field, others: Float[Array, "2 nodes"]) -> Sums:
    """Those at the exit; NaN if the pulse did not get there."""
    medium, rtol = DopedPass.of(doping, field, others), _PASS_PRECISION * doping.tolerance
    with collect_diagnostics():
        solution = propagate(field, medium, rtol=without_gradient(rtol), throw=False)
    return medium.sums(solution.auxiliary[medium.name][-1])


def _search(doping: Doping, field: Field, powers: Powers) -> tuple[_Round, Array, Array]:
    """The last round, the inverse of the powers' Jacobian, and the doubt in ln of the gain."""

    def balanced(moments: Array, guess: Array) -> tuple[Array, Array, Array]:
        equations = powers.with_pulse(moments)
        x, residual = equations.solved(guess)
        return x, equations.others(x), residual

    def step(now: _Round) -> _Round:
        sums = _passed(doping, field, now.others)
        mixing = now.mixing.after(now.moments.ravel(), sums.moments.ravel())
        moments = sums.moments + mixing.jump()[0].reshape(3, -1)
        x, others, residual = balanced(moments, now.x)
        change = jnp.maximum(abs(others - now.others).max(), residual)
        new = _Round(now.taken + 1, moments, x, others, mixing, change, sums.ions[3])
        # The real run fails as this pass did, and then says why.
        failed = now._replace(taken=now.taken + _MOST_PASSES, change=change)
        return select(jnp.isfinite(change), new, failed)

    def goes_on(now: _Round) -> Array:
        return (now.taken < _MOST_PASSES) & (now.change > doping.tolerance)

    moments = _at_entrance(doping, field)
    x, others, _ = balanced(moments, jnp.zeros(doping.resolution))
    mixing, zero = Anderson.empty(moments.size, _DEPTH), jnp.zeros(())
    last = rounds(
        step, _Round(zero.astype(int), moments, x, others, mixing, zero + 1, zero), goes_on
    )

    equations = powers.with_pulse(last.moments)
    doubt = abs(equations.pulse_gain(last.x) - last.gain)
    return last, jnp.linalg.inv(equations.linearized(last.x)[1]), doubt


def _at_entrance(doping: Doping, field: Field) -> Float[Array, "3 moments"]:
    """The moments of a pulse that keeps the shape of its spectrum."""
    first, order = values_at(doping), jnp.arange(moment_count(doping), dtype=float)
    spectrum = photons(first, field, jnp.fft.ifft(field.a_t))
    mean = safe_divide(sections(first.ion, field.grid.omega_fft) @ spectrum, spectrum.sum())
    of_one = jnp.where(order % 2 == 0, safe_divide(1.0, 1 - order**2), 0)
    return jnp.outer(jnp.append(first.overlap * mean / TYPICAL, 0.0), of_one)
