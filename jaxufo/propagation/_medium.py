"""Elements with a length, which join a response, a basis and the solver."""

import abc
from collections.abc import Sequence
from functools import partial
from typing import Any, Self

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Complex, Float

from .._support import (
    Diagnostic,
    Scalar,
    abs2,
    as_reported,
    checked,
    clipped,
    is_outdated,
    is_traced,
    profiles_in,
    safe_divide,
    start_values,
    unchecked,
    values_at,
)
from ..fields import Field, carrier_doubt, carrier_slip, folded_light, to_state
from ..materials import AbstractDispersion, AbstractResponse, misread_functions
from ..solvers import AbstractStepper, Equation, InteractionAdams, Options
from ._axes import into_axes
from ._carrier import on_true_carrier, with_other_colors
from ._element import AbstractElement
from ._reversal import solve_back
from ._slip import slip_along, uniform_slip
from ._solve import live_bins, require_coupling
from ._state import PropagationState, advanced_apart, field_from_spectrum, spectrum_of
from ._varying import varying_equation

_FAINT = 2.0**-24  # on the field: at this level only what is linear in N is left
_SLIVER = 1e-30  # m, in place of 0: the gradient of the length needs the whole of a profile


class AbstractMedium(AbstractElement):
    """A length of something. A subclass gives `length` and `equation`; the rest have defaults.

    Any of its numbers but the length may be a profile along z, such as `Along`. `equation`,
    `diagnostics` and `nonlinear_phase_rate` never see one: they are called on the uniform medium
    at each z.

    If N depends on the carrier's phase, as a quadratic one does, give the class the attribute
    `mixes_carriers = True`. N then gets y with the carrier's slip put in, and must not alias.

    Attributes:
        length: In m.
    """

    length: eqx.AbstractVar[Float[Array, ""]]

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        # An equation of its own may know nothing of the components that its parent takes.
        if is_outdated(cls, "components_for", "equation"):
            cls.components_for = AbstractMedium.components_for

    @abc.abstractmethod
    def equation(self, field: Field) -> Equation:
        """L and N for fields on this field's grid and basis, in the frame of its wavelength.

        They act on `y = field.transverse.to_modes(ifft(a_t))`, whose last axis lies on
        `grid.omega_fft`. Bins at ω ≤ 0, and those where L is NaN, are kept empty.
        """

    def components_for(self, field: Field) -> Sequence[str]:
        """The components on which `equation` acts, for this light. Those that it lacks start dark.

        By default they are the light's own. Several are refused unless the equation is linear,
        since an N that was written for one would treat them as separate runs.
        """
        if len(field.components) > 1:
            remedy = "give it a method components_for(field) that returns their labels"
            require_coupling(self.equation(field), field, type(self).__name__, remedy)
        return field.components

    def diagnostics(self, field: Field, y: Complex[Array, "*shape"]) -> Sequence[Diagnostic]:
        """The numbers that say whether the model holds here. They are taken after every step.

        By default they are those of the responses, dispersions and media among its attributes.

        Args:
            field: The light.
            y: The same light as the solver holds it. The form that you do not read costs nothing.
        """
        found = list[Diagnostic]()
        for part in _parts(self, AbstractResponse | AbstractDispersion | AbstractMedium):
            light = (field.a_t, field.grid) if isinstance(part, AbstractResponse) else (field, y)
            found += as_reported(part.diagnostics(*light))  # pyright: ignore[reportArgumentType]
        return found

    def path_diagnostics(self, field: Field, z: Float[Array, ""]) -> Sequence[Diagnostic]:
        """Further diagnostics, which depend on the z in m that the light has come in this medium.

        By default they are those of the media among its attributes.
        """
        return [x for part in _parts(self, AbstractMedium) for x in part.path_diagnostics(field, z)]

    def end_diagnostics(self, before: Field, after: Field) -> Sequence[Diagnostic]:
        """Further diagnostics, which are taken once, from the light that enters and that leaves.

        Any profile has its value at the middle. By default they are those of the media among its
        attributes.
        """
        inner = _parts(self, AbstractMedium)
        return [x for part in inner for x in part.end_diagnostics(before, after)]

    def carrier_slip(self, field: Field) -> Float[Array, ""]:
        """β₀ - β₁ω_p in rad/m: the phase that L leaves out, by which the carrier slips.

        By default it is that of the one dispersion or medium among the attributes, or else NaN for
        unknown. A medium that has `full_field=True` is not asked: its equation must hold the slip.
        """
        match _parts(self, AbstractDispersion | AbstractMedium):
            case [AbstractMedium() as host]:
                return host.carrier_slip(field)
            case [AbstractDispersion() as dispersion]:
                return dispersion.carrier_slip(field.omega_p)
            case _:
                return jnp.full((), jnp.nan)

    def default_stepper(self, field: Field) -> AbstractStepper | None:
        """The stepper to take if the user names none. None leaves the choice to the solver."""
        return InteractionAdams() if field.transverse.shape else None

    def nonlinear_phase_rate(self, field: Field, z: Float[Array, ""]) -> Float[Array, ""] | None:
        """What `b_integral` integrates, in rad/m at a z in m; None for a linear medium.

        By default it is the rate at which N turns the phase of the most intense sample, less the
        rate for faint light.
        """
        field = field.astype(complex).with_components(self.components_for(field))
        equation = self.equation(field)
        if equation.auxiliary is not None:
            raise NotImplementedError(
                f"b_integral cannot tell the nonlinear phase in {type(self).__name__}, which has "
                "auxiliary values. Give it a method nonlinear_phase_rate(field, z), in rad/m."
            )
        if (term := equation.nonlinear) is None:
            return None
        alive = live_bins(field, equation)[1]
        y = jnp.where(alive, into_axes(equation, to_state(field)), 0)
        change = jnp.where(alive, term(z, y) - term(z, _FAINT * y) / _FAINT, 0)
        a, rate = (_at_samples(field, x) for x in (y, change))
        peak = jnp.argmax(intensity := abs2(a).sum(0))
        return safe_divide(jnp.vdot(a[:, peak], rate[:, peak]).imag, intensity[peak])

    def at(self, z: Scalar) -> Self:
        """The uniform medium that has the values which this one has at z, in m."""
        length, place = start_values(self).length, checked("z", z, "Give it in m.")
        if z is length or (not is_traced(place) and float(place) == 0):
            return values_at(self, float(z is length))  # an end stays one, whatever the length
        fraction = safe_divide(place, length)
        remedy = "Give z in m, from 0 to the length."
        fraction = checked("z / length", fraction, remedy, lambda x: abs(x - 0.5) < 0.5 + 1e-9)
        return values_at(self, clipped(fraction, 0, 1))

    def advance_state(self, state: PropagationState) -> PropagationState:
        return advanced_apart(_through, self, state)

    def retrace_state(self, state: PropagationState) -> PropagationState:
        return advanced_apart(_back_through, self, state)

    def exit_position(self, entrance: Float[Array, ""]) -> Float[Array, ""]:
        return entrance + jnp.asarray(self.length, float)


def _back_through(medium: AbstractMedium, state: PropagationState) -> PropagationState:
    return _through(medium, state, backward=True)


def _through(
    medium: AbstractMedium, state: PropagationState, backward: bool = False
) -> PropagationState:
    with unchecked(True):
        labels = tuple(values_at(medium).components_for(state.field))
    if labels != state.field.components:
        state = state.apply(lambda field: field.with_components(labels))
    if mixes := _has_flag(medium, "mixes_carriers"):
        state = state.apply(with_other_colors)
    if sees_carrier := _has_flag(medium, "full_field"):
        lacking = carrier_slip(state.field)[0]
        state = state.report(carrier_doubt(state.field)).multiply(phase=lacking)
        state = state.slip_carrier(-lacking)
    field, length = field_from_spectrum(state), jnp.asarray(medium.length, float)
    if profiles := profiles_in(medium):
        length += jnp.where(length == 0, _SLIVER, 0)
    for profile in profiles:
        length = profile.guarded(length)

    def uniform(fraction: Float[Array, ""], check: bool) -> Equation:
        with unchecked(not check):
            return values_at(medium, fraction).equation(field)

    def here(z: Float[Array, ""]) -> AbstractMedium:
        with unchecked(True):
            return values_at(medium, clipped(safe_divide(z, length), 0, 1))

    def monitor(field: Field, y: Array, z: Float[Array, ""]) -> Sequence[Diagnostic]:
        with unchecked(True):
            local = here(z)
            found = local.diagnostics(field, y), local.path_diagnostics(field, z)
        return [x for part in found for x in as_reported(part)]

    def slip_rate(fraction: Float[Array, ""]) -> Float[Array, ""]:
        with unchecked(True):
            return values_at(medium, fraction).carrier_slip(field)

    if sees_carrier:
        slip = jnp.zeros_like
    else:
        slip = slip_along(slip_rate, length) if profiles else uniform_slip(slip_rate(jnp.zeros(())))
    if profiles:
        equation = varying_equation(uniform, length, to_state(field), profiles)
    else:
        equation = medium.equation(field)
    if mixes:
        at_entrance = carrier_slip(field)[0] - (slip(length) if backward else 0)
        equation = on_true_carrier(equation, lambda z: at_entrance + slip(z))
    with unchecked(True):
        misread = misread_functions(values_at(medium), field.grid)
    solve = partial(solve_back, type(medium).__name__) if backward else PropagationState.solve
    after = solve(
        state.report(*misread),
        equation,
        length,
        monitor=monitor,
        stepper=medium.default_stepper(field),
        phase_rate=lambda field, z: here(z).nonlinear_phase_rate(field, z),
        slip=slip,
        couples=True,
    )
    with unchecked(True):
        ends = (after.field, field) if backward else (field, after.field)
        after = after.report(*as_reported(values_at(medium, 0.5).end_diagnostics(*ends)))
    if equation.nonlinear is None or sees_carrier or mixes:  # nothing folds on their samples
        return after
    return after.report(folded_light(field, spectrum_of(state), spectrum_of(after)))


def _parts(medium: AbstractMedium, kinds: Any) -> list[Any]:
    """The outermost things of some classes among its attributes."""
    is_part = lambda x: x is not medium and isinstance(x, kinds)  # noqa: E731
    return list(filter(is_part, jax.tree.leaves(medium, is_leaf=is_part)))


def _has_flag(medium: AbstractMedium, name: str) -> bool:
    """Whether it, or a medium in it, has an attribute of this name that is True."""
    inner = _parts(medium, AbstractMedium)
    return getattr(medium, name, False) is True or any(_has_flag(x, name) for x in inner)


def _at_samples(field: Field, y: Complex[Array, "*shape"]) -> Complex[Array, "components points"]:
    """y in time at every sample, and on the axis of a beam."""
    basis: Any = field.transverse
    a = jnp.fft.fft(basis.from_modes(y, outer=False))
    parts = [a, basis.on_axis(a)] if basis.is_beam else [a]
    return jnp.hstack([x.reshape(len(field.components) or 1, -1) for x in parts])


def default_rtol(field: Field, element: Any, solver: AbstractStepper | None) -> float:
    """The tightest of the tolerances that the media of an element take for a field like this."""
    is_medium = lambda x: isinstance(x, AbstractMedium)  # noqa: E731
    media = filter(is_medium, jax.tree.leaves(element, is_leaf=is_medium))
    steppers = [medium.default_stepper(field) for medium in media] or [None]
    return min(Options(solver).with_default_stepper(stepper).default_rtol for stepper in steppers)
