"""A field on its way through a system: all that an element can do in a run."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Bool, Complex, Float, Num

from .._support import (
    Compiled,
    Diagnostic,
    DiagnosticTable,
    Scalar,
    Trace,
    abs2,
    as_reported,
    collect_diagnostics,
    fast_exp,
    long_loop,
    phasor,
    rectangular,
    safe_divide,
    scale,
)
from ..fields import (
    AbstractBasis,
    Field,
    Labels,
    delay_in_windows,
    is_continuous,
    overshoot_share,
    slipped,
    time_edge,
    window_edges,
    with_noise_that_is_left,
)
from ..solvers import GAVE_UP, OK, AbstractStepper, Equation
from ._quadrature import PhaseQuadrature
from ._record import Monitor, PhaseRate, Record, Settings
from ._saves import SaveBuffer, auxiliary_at
from ._slip import Slip, uniform_slip
from ._solve import require_coupling, solve_medium


class _OtherComponents(Exception):
    """A pass of a loop ends with other components than it began with."""


class PropagationState(eqx.Module):
    """The state of a run between two elements, which their `advance_state` takes and returns.

    Each method returns a new state. The windows' edges are watched throughout.

    Attributes:
        field: The light here.
        z: The position in m. After a failure it stays as it is.
    """

    field: Field
    z: Float[Array, ""]
    # The same light as `field`, in frequency and as the solver's y. Each method starts from the
    # form that it needs, and the compiler drops the transforms to forms that nothing reads.
    _spectrum: Complex[Array, "..."]
    _modes: Complex[Array, "..."]
    _periodic: Bool[Array, ""]  # whether the field fills its time window on purpose
    _record: Record
    _settings: Settings

    def report(self, *diagnostics: Diagnostic) -> "PropagationState":
        """Note diagnostics at this position."""
        return self._noting(DiagnosticTable.measured(self.z, diagnostics))

    def apply(self, function: Callable[[Field], Field]) -> "PropagationState":
        """Pass a thin element, given as a function from `Field` to `Field`.

        What the elements that it calls would warn of becomes part of this run.
        """
        with collect_diagnostics() as inner:
            field = function(self.field)
        if not isinstance(field, Field):
            raise ValueError(
                f"An element returned a {type(field).__name__}. It must return a Field."
            )
        spectrum = jnp.fft.ifft(field.a_t)
        carved = is_continuous(self.field, self._spectrum) & ~is_continuous(field, spectrum)
        state = self._noting(inner.diagnostics.at(self.z))._with(_periodic=self._periodic & ~carved)
        return state._with_light(with_noise_that_is_left(field), spectrum)

    def multiply(
        self, amplitude: Num[ArrayLike, "..."] = 1.0, phase: Float[ArrayLike, "..."] = 0.0
    ) -> "PropagationState":
        """Multiply `a_w` by amplitude · exp(i phase), and watch for light that wraps around.

        Args:
            amplitude: A factor on the field, which broadcasts against `field.a_w`.
            phase: The same in rad. It must be unwrapped, since its slope is the delay.
        """
        field, (amplitude, phase) = self.field, (_in_fft_order(x) for x in (amplitude, phase))
        dimmed = scale(self._spectrum, amplitude)
        # Across a beam it pays to compile the longer formula.
        turn = fast_exp(rectangular(0.0, phase)) if phase.ndim > 1 else phasor(phase)
        spectrum = scale(dimmed, turn)
        state = self._with_light(field.with_samples(jnp.fft.fft(spectrum)), spectrum)
        if phase.shape[-1:] != (field.grid.n,):
            return state
        dimmed = scale(dimmed, jnp.sqrt(field.transverse.sample_weights))
        late = overshoot_share(jax.lax.stop_gradient(dimmed), delay_in_windows(phase))
        return state.report(time_edge(field, late, self._periodic))

    def solve(
        self,
        equation: Equation,
        length: Scalar,
        *,
        monitor: Monitor | None = None,
        stepper: AbstractStepper | None = None,
        phase_rate: PhaseRate | None = None,
        slip: Slip | None = None,
        couples: bool = False,
    ) -> "PropagationState":
        """Solve an equation over a length in m. Bins at ω ≤ 0, or where L is NaN, are emptied.

        Args:
            equation: For the field here.
            length: In m. The element's `exit_position` must add the same.
            monitor: From the field, y and the z within this length, to a list of diagnostics. It
                runs after every step.
            stepper: The one to take if the user names none.
            phase_rate: From the field and that z, to what `b_integral` integrates, or to None.
            slip: From an array of that z to the phase for `slip_carrier`. None means unknown.
            couples: Whether N is written for the field's components. If not, several are refused.
        """
        if not couples:
            require_coupling(equation, self.field, "An element's equation", "pass couples=True")
        field, record, settings = self.field, self._record, self._settings
        length, basis, survey = jnp.asarray(length, float), field.transverse, settings.survey

        def watched(field: Field, y: Array, z: Float[Array, ""]) -> DiagnosticTable:
            edges = window_edges(field, y, self._periodic)
            own = as_reported(monitor(field, y, z)) if monitor else []
            found = DiagnosticTable.measured(self.z + z, edges + own)
            return found.merged(survey.measured(field, y)) if survey else found

        saves = record.saves and record.saves.open(field, self.z)
        quadrature = PhaseQuadrature.of(settings.quadrature, phase_rate, field, length)
        outcome, worst = solve_medium(
            field,
            self._modes,
            equation,
            length,
            settings.options.with_default_stepper(stepper),
            quadrature.saves(self._modes) if quadrature else saves,
            watched,
            lambda z: safe_divide(self.z + z, settings.length),
            self.z,
            survey and (lambda labels: survey.stop_above(labels, record.status != OK)),
        )
        slip = slip or uniform_slip(jnp.full((), jnp.nan))
        log, sound = outcome.log, record.status == OK
        unsaved = record.saves.unsaved(field, outcome.y) if record.saves else []
        record = self._noting(worst).report(*unsaved)._record
        spectrum = basis.from_modes(outcome.y).astype(outcome.y.dtype)
        if equation.auxiliary and not quadrature:
            values = auxiliary_at(settings.z, self.z, length, equation.auxiliary, outcome)
            record = record.with_auxiliary(equation.auxiliary.name, values)
        record = dataclasses.replace(
            record,
            accepted=record.accepted + log.accepted,
            rejected=record.rejected + log.rejected,
            status=jnp.where(record.status == OK, log.status, record.status),
            b_integral=record.b_integral + (quadrature.total(outcome.saved) if quadrature else 0),
            saves=record.saves and record.saves.close(outcome.saved, self.z, length, field, slip),
        )
        return self._with(
            field=slipped(field.with_samples(jnp.fft.fft(spectrum)), slip(length)),
            z=jnp.where(sound, self.z + length * jax.lax.stop_gradient(log.z), self.z),
            _spectrum=spectrum,
            # Not y itself: on an approximate basis a System would then differ from its parts.
            _modes=basis.to_modes(spectrum).astype(spectrum.dtype),
            _record=record,
        )

    def slip_carrier(self, phase: Scalar) -> "PropagationState":
        """Note a phase in rad that the light has gained but `a_t` leaves out; NaN if unknown."""
        return self._with(field=slipped(self.field, jnp.asarray(phase, float)))

    def with_mode(
        self, basis: AbstractBasis, profile: Num[Array, "... 1"], *, components: Sequence[str] = ()
    ) -> "PropagationState":
        """From here on, save a pulse in a fiber as a beam with this profile, of a power of 1.

        If the fiber has several modes, give their labels as `components`, and their profiles along
        the first axis. A save is then their sum.
        """
        saves = self._record.saves and self._record.saves.with_mode(basis, profile, components)
        return self._with(_record=dataclasses.replace(self._record, saves=saves))

    def repeat(
        self, advance: Callable[["PropagationState"], "PropagationState"], count: int
    ) -> "PropagationState":
        """Advance many times, compiled once. A gradient keeps one field for each pass."""
        if count == 0:
            return self
        start, constants = eqx.partition(self._to_carry(), eqx.is_array)

        def once(before: Any) -> tuple[Any, DiagnosticTable, dict[str, Array]]:
            state = advanced(advance, self._from_carry(eqx.combine(before, constants)))
            after = eqx.filter(state._to_carry(), eqx.is_array)
            if state._labels != self._labels:
                raise _OtherComponents
            if jax.tree.structure(after) != jax.tree.structure(before):
                raise ValueError(
                    "A pass of Repeat changed the samples of the field, or of its saves. Begin and "
                    "end each pass on the same samples: as a beam, if it holds one and you save."
                )
            return after, state._record.diagnostics, state._record.auxiliary

        # The first pass tells what is reported. Carrying that keeps every shape free of the count.
        try:
            trace, _ = Trace.of(once, start)
        except _OtherComponents:  # so the first pass goes before the loop
            return advanced(advance, self).repeat(advance, count - 1)
        blank = trace.result(trace.program.blank_results())[1:]

        def carried(before: tuple, _: None) -> tuple[tuple, None]:
            leaves = trace.program.run(trace.constants, *jax.tree.leaves(before[0]))
            after, found, auxiliary = trace.result(leaves)
            earliest = jax.tree.map(
                lambda a, b: jnp.where(jnp.isnan(a), b, a), before[2], auxiliary
            )
            return (after, before[1].followed_by(found), earliest), None

        with long_loop("scan"):
            last, _ = jax.lax.scan(jax.checkpoint(carried), (start, *blank), length=count)
        state = self._from_carry(eqx.combine(last[0], constants))._after(self, *last[1:])
        # Not after each pass: a pulse that grows from noise may lie anywhere in its window.
        return state._with(field=with_noise_that_is_left(state.field, state._modes))

    @property
    def _labels(self) -> tuple[Labels, tuple[Labels, Labels] | None]:
        """The components of the light, and those that its saves know."""
        saves = self._record.saves
        return self.field.components, saves and (saves.components, saves.guided)

    def _after(
        self, earlier: "PropagationState", found: DiagnosticTable, auxiliary: dict[str, Array]
    ) -> "PropagationState":
        """This state, with what an earlier one had recorded and what was found since."""
        known = {name: getattr(earlier._record, name) for name in ("diagnostics", "auxiliary")}
        record = dataclasses.replace(self._record, **known).with_diagnostics(found)
        for name, values in auxiliary.items():
            record = record.with_auxiliary(name, values)
        return self._with(_record=record)

    def _to_carry(self) -> tuple:
        """What a pass hands to the next. The samples in time would cost a transform each pass."""
        record = self._record.without_reports()
        return self.field.with_samples(self._spectrum), self.z, self._modes, self._periodic, record

    def _from_carry(self, handed: tuple) -> "PropagationState":
        carrier, z, modes, periodic, record = handed
        field = carrier.with_samples(jnp.fft.fft(carrier.a_t))
        return PropagationState(field, z, carrier.a_t, modes, periodic, record, self._settings)

    def _with_light(self, field: Field, spectrum: Array) -> "PropagationState":
        """The state with other light, whose edges have been looked at."""
        modes = field.transverse.to_modes(spectrum).astype(spectrum.dtype)
        record = self._record
        if record.saves and field.components:
            record = dataclasses.replace(record, saves=record.saves.holding(field))
        return self._with(field=field, _spectrum=spectrum, _modes=modes, _record=record)._watched()

    def _watched(self) -> "PropagationState":
        y, survey = jax.lax.stop_gradient(self._modes), self._settings.survey
        state = self.report(*window_edges(self.field, y, self._periodic))
        return state._noting(survey.measured(self.field, y)) if survey else state

    def _noting(self, found: DiagnosticTable) -> "PropagationState":
        record, survey = self._record, self._settings.survey
        if survey:  # which ends when light overflows a window, and measures nothing after that
            found = found.unmeasured(record.status != OK, lambda _: True)
            ends = (record.status == OK) & survey.overflows(found)
            record = dataclasses.replace(record, status=jnp.where(ends, GAVE_UP, record.status))
        return self._with(_record=record.with_diagnostics(found))

    def _with(self, **changes: Any) -> "PropagationState":
        return dataclasses.replace(self, **changes)


def run_through(
    advance: Callable[[PropagationState], PropagationState],
    field: Field,
    settings: Settings,
    saves: bool,
) -> tuple[Field, Float[Array, ""], Record]:
    """The last field, the z that was reached, and the record."""
    spectrum = jnp.fft.ifft(field.a_t)
    modes = field.transverse.to_modes(spectrum).astype(spectrum.dtype)
    field = with_noise_that_is_left(field, modes)
    record = Record.empty(SaveBuffer.of(field, settings.z) if saves else None)
    periodic = is_continuous(field, spectrum)
    start = PropagationState(field, jnp.zeros(()), spectrum, modes, periodic, record, settings)
    end = advanced(advance, start._watched())
    return end.field, end.z, end._record


def field_from_spectrum(state: PropagationState) -> Field:
    """The field, without reading its samples. The element before then need not form them."""
    return state.field.with_samples(jnp.fft.fft(state._spectrum))


def spectrum_of(state: PropagationState) -> Float[Array, " n"]:
    """The light's spectrum on `grid.omega_fft` and on any scale, with no transform."""
    return state.field.integrate(abs2(state._spectrum))


def advanced(
    advance: Callable[[PropagationState], PropagationState], state: PropagationState
) -> PropagationState:
    """What an element's `advance_state` returns, checked."""
    if not isinstance(new := advance(state), PropagationState):
        raise ValueError(
            f"advance_state returned a {type(new).__name__}. Return the new state, such as "
            "state.apply(function)."
        )
    return new


def advanced_apart(
    advance: Callable[[Any, PropagationState], PropagationState], part: Any, state: PropagationState
) -> PropagationState:
    """`advance(part, state)`, traced and compiled once for all parts of one kind."""
    new = _apart(advance, part, state._with(_record=state._record.without_reports()))
    return new._after(state, new._record.diagnostics, new._record.auxiliary)


_apart = Compiled(lambda advance, part, state: advance(part, state), apart=True)


def _in_fft_order(values: ArrayLike) -> Array:
    values = jnp.asarray(values, complex if jnp.iscomplexobj(values) else float)
    return jnp.fft.ifftshift(values, -1) if values.ndim else values
