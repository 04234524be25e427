"""The pulse that a cavity repeats."""

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float, Int

from .._support import (
    Compiled,
    Diagnostic,
    Scalar,
    abs2,
    announce,
    as_count,
    checked,
    collect_diagnostics,
    deliver,
    fixed_point,
    is_traced,
    not_differentiable,
    one_at_a_time,
    phasor,
    plain_errors,
    progress_of,
    show,
    start_values,
    summary,
    tracing,
    without_gradient,
)
from ..fields import Field, as_field
from ..optics import ring_delay
from ..propagation import AbstractElement, ElementLike, PropagationError, as_element
from ._round_trip import Freedoms, RoundTrip, as_vector, delayed, steadied, undone
from ._settling import CONTINUOUS, DIES, GROWS, OUTCOMES, STEADY, UNSTABLE, Path, Search, search
from ._stability import multiplier

_NONE = "There is no steady pulse: "
_LAST = " The result has converged=False, and the light of the last trip."
_MESSAGES = {
    "unstable": "The steady state is unstable: a trip multiplies a small disturbance by "
    "{value:.4f}. Noise would drive a real laser away from it. Lower the gain, or deepen the "
    "absorber.",
    "period doubling": _NONE + "the period has doubled, so the pulse comes back only after two "
    "trips or more. Lower the gain or the nonlinear phase." + _LAST,
    "breather": _NONE + "the light keeps changing by {value:.1e} a trip, as a breather or "
    "chaotically. Lower the gain or the nonlinear phase, or deepen the absorber." + _LAST,
    "dies": _NONE + "the laser dies. Raise the gain, lower the loss, or start from a stronger "
    "seed." + _LAST,
    "continuous": _NONE + "the laser ends as a continuous wave. Raise the gain, deepen the "
    "absorber, or start from a shorter and stronger seed." + _LAST,
    "unsettled": "The laser has not settled: a trip still changes the light by {value:.1e}. Raise "
    "max_trips, or pass this result's field as the next seed." + _LAST,
    "grows": _NONE + "the energy keeps growing. Give the gain a saturation_energy, or raise "
    "max_trips if the laser is still starting up." + _LAST,
}
_NOT_FINITE = (
    "Round trip {value:.0f} returned NaN or infinity. Look for a division by 0, or a root or a "
    "logarithm of a negative number, in the cavity's own functions."
)
_NOT_OF_ENERGIES = (
    "The energies of the trips to a steady state have no gradient. Use its field.energy, or Repeat."
)
_NO_GRADIENT = (
    "steady_state has no gradient here, since it found no steady state or one that is about to "
    "vanish. Call it without a gradient to see its outcome, and start where it converges."
)


class SteadyState(eqx.Module):
    """What `steady_state` returns.

    Attributes:
        field: The light that enters the cavity, and comes back the same but for `drift` and
            `phase_slip`. Its mean time is 0, and so is the phase at its peak. Unless `converged`,
            it is that of the last trip.
        converged: Whether the laser has reached such a pulse.
        stable: Whether it has, and no small disturbance of it grows.
        drift: The delay that a trip adds to the envelope, in s.
        phase_slip: The phase that it then adds to `a_t` at the field's wavelength, from -π to π.
        multiplier: By how much a trip multiplies the worst small disturbance: under 1 if stable.
            Unless `converged`, it is that of an unstable state which the laser passed, or NaN.
        trips: How many round trips all this took.
        energies: That of the seed in J, and after each plain trip; NaN after the last. It has
            no gradient.
        status: `outcome` as a number, which `jit` and `vmap` can hold: 0 to 7, in that order.
    """

    field: Field
    converged: Bool[Array, "*batch"]
    stable: Bool[Array, "*batch"]
    drift: Float[Array, "*batch"]
    phase_slip: Float[Array, "*batch"]
    multiplier: Float[Array, "*batch"]
    trips: Int[Array, "*batch"]
    energies: Float[Array, "*batch count"]
    status: Int[Array, "*batch"]

    @property
    def outcome(self) -> str | list:
        """What became of the laser, or a list of that for a batch.

        It is "steady", "unstable", "period doubling", "breather", "dies", "continuous",
        "unsettled" or "grows".
        """
        return np.asarray(np.array(OUTCOMES)[np.asarray(self.status)]).tolist()

    def __repr__(self) -> str:
        if is_traced(self) or not eqx.is_array(self.status) or self.status.ndim:
            return summary(self, status=show(self.status))
        return summary(
            self,
            outcome=repr(self.outcome),
            energy=show(self.field.energy, "J"),
            duration=show(self.field.duration, "s"),
            drift=show(self.drift, "s"),
            multiplier=f"{float(self.multiplier):.3f}",
            trips=int(self.trips),
        )


@plain_errors
def steady_state(
    seed: Field,
    cavity: ElementLike,
    *,
    max_trips: int = 2000,
    tolerance: Scalar = 1e-5,
    leap_below: Scalar = 0.05,
    progress: bool | None = None,
) -> SteadyState:
    """The pulse that a laser reaches from a seed, and repeats up to a delay and a phase.

    Plain round trips follow the laser until it is near a steady state. Newton's method then finds
    that, and a search for the worst small disturbance tells whether it is stable. It works under
    `jit`, `grad` and `vmap`. A gradient comes from the steady state alone, whatever the trips.

    Args:
        seed: The light to start from: a pulse, or noise.
        cavity: One round trip, as an element, a `System` or a function of the field.
        max_trips: The most plain trips to take.
        tolerance: The relative error of the field that is enough.
        leap_below: The relative change in a trip from which Newton's method is tried. With 0, the
            plain trips go all the way.
        progress: Whether to show a bar. By default it appears after 2 s.

    Raises:
        PropagationError: A trip failed, or returned NaN.

    Warns:
        UserWarning: There is no steady pulse, or it is unstable; and all that its trip warns of.

    Examples:
        >>> steady = ufo.steady_state(*ufo.examples.soliton_ring())
        >>> print(f"{steady.outcome}: {steady.field.duration / fs:.0f} fs")
        steady: 646 fs
    """
    if as_field(seed, "seed").batch_shape:
        raise ValueError("seed is a batch. Pick one member, or use jax.vmap.")
    checked("The seed's energy", seed.energy, "Start from a pulse or from noise.", lambda x: x > 0)
    limits = (
        as_count("max_trips", max_trips, 16, 1_000_000),
        checked("tolerance", tolerance, "Give 1e-9 to 0.01.", lambda x: (x >= 1e-9) & (x <= 0.01)),
        checked("leap_below", leap_below, "Give 0 to 1.", lambda x: (x >= 0) & (x <= 1)),
    )
    with progress_of("steady_state", 1.0, False if tracing() else progress) as shown:
        arguments = seed, start_values(as_element(cavity)), *limits
        result, signals = _steady_state.with_signals(arguments, {}, shown.update)
        shown.update(1.0)
    deliver(signals)
    return result


@Compiled
def _steady_state(
    seed: Field, cavity: AbstractElement, most: int, tolerance: Array, near: Array
) -> SteadyState:
    trip = RoundTrip.of(seed, cavity)
    held, *limits = without_gradient((trip, tolerance, near))
    free, found, status = one_at_a_time(lambda: _searched(held, most, *limits))
    trip, converged = trip._replace(free=free), status <= UNSTABLE

    def again(x: Float[Array, " size"]) -> Float[Array, " size"]:
        return x + steadied(found.mode.background, trip(x, found.x) - x)

    x = fixed_point(again, found.x, converged, 100, _NO_GRADIENT)
    field = trip.field(x)
    peak = field.a_t.ravel()[abs2(field.a_t).argmax()]
    field = field.with_samples(field.a_t * phasor(-free.phase * jnp.angle(peak)))
    with collect_diagnostics() as last:
        drift, slip = undone(cavity(field), field, free)[1]
    growth = multiplier(trip, x, found.mode, converged)
    announce([*last.diagnostics, *_verdicts(status, growth, found.path)])
    energies = found.path.energies * held.light.energy / found.path.energies[0]
    return SteadyState(
        field.astype(seed.a_t.dtype),
        converged,
        status == STEADY,
        drift,
        slip,
        growth,
        found.path.taken + found.others + 1,
        not_differentiable(energies, [x, as_vector(trip.light.a_t)], _NOT_OF_ENERGIES),
        status,
    )


def _searched(
    trip: RoundTrip, most: int, tolerance: Array, near: Array
) -> tuple[Freedoms, Search, Int[Array, ""]]:
    trip = trip.probed()
    seed = delayed(trip.light, -trip.free.delay * ring_delay(trip.light))
    found = search(trip, as_vector(seed.a_t), most, tolerance, near)
    status = found.outcome()
    has_spread = _is_flat(trip.field(found.x)) & ~_is_flat(seed) & (status != DIES)
    has_spread &= status != GROWS
    return trip.free, found, jnp.where(has_spread, CONTINUOUS, status).astype(int)


def _is_flat(field: Field) -> Bool[Array, ""]:
    return field.power.min() > 0.5 * field.power.max()


def _verdicts(status: Int[Array, ""], growth: Array, path: Path) -> list[Diagnostic]:
    """One for each outcome but the sound one. Each is 0 unless it is the outcome."""
    failed = jnp.where(jnp.isfinite(path.change), 0, path.taken).astype(float)
    found = [Diagnostic("round trip", failed, 0.0, _NOT_FINITE, category=PropagationError)]
    for name, message in _MESSAGES.items():
        value = jnp.fmax(growth if name == "unstable" else path.change, 1e-99)
        value = jnp.where(status == OUTCOMES.index(name), value, 0)
        found.append(Diagnostic(name, value, 0.0, message))
    return found
