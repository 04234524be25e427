"""What `regrid_for` can tell of the windows from the input and the system, before any run."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple, cast

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Float

from .._support import abs2, jit
from ..fields import AbstractBasis, AbstractBeamBasis
from ..optics import AbsorbingBoundary, IntoCapillary
from ..units import THz
from ._grid_input import InputLight
from ._grid_spans import (
    Span,
    Windows,
    is_across,
    is_spectral,
    light_span,
    reaches,
    rounded,
    window_of,
)
from ._grid_trials import Trials, parts_of, reported_as

_NOISE_BAND = 25 * THz  # on each side of the light: past the Raman gain of glass
_FEWEST_SAMPLES = 768  # for a pulse's first survey, since each further one must be compiled
_IN_A_CORE = 20  # samples along a capillary's radius
_FILLS = "The input fills that window, and so is known in it alone. Build it on a longer one."
_ABSORBS = "It places an AbsorbingBoundary, and so stays as it is. Widen it, or that layer."
_SHARED = "An element holds the same samples, so they stay as they are. Enlarge both."
_FIXED = "Its class has no method spanning, so it stays as it is. Give it one, or enlarge it."


class Start(NamedTuple):
    """Where a search begins.

    Attributes:
        least: For each window that may change, what it must span.
        first: Those windows for the first survey.
        band: What the frequency window of every survey spans.
        given: All the windows of the input.
        reasons: Why the others may not change, by the name of their diagnostic.
        is_rough: Whether the Hankel transform errs even inside its windows, as FHATHA's default
            rule does. It gets better with more samples, which a wider k window brings.
    """

    least: Windows
    first: Windows
    band: Span
    given: Windows
    reasons: dict[str, str]
    is_rough: bool

    @classmethod
    def of(cls, trials: Trials, known: Windows) -> "Start":
        """That for some runs, and for windows that they are known to need."""
        light = trials.light
        given = {name: window_of(name, x) for name, x in light.tails.items()}
        parts = [part for system in trials.systems for part in parts_of(system)]
        reasons = dict(_reasons(light, given, parts))
        least = {
            name: _least(name, light, parts).joined(*[known[name]] if known else [])
            for name in given
            if reported_as(name) not in reasons
        }
        band = _band(trials)
        first = {name: x.scaled(1.4) for name, x in least.items()}
        first["frequency"] = first["frequency"].joined(band)
        if first.keys() == given.keys() == {"time", "frequency"}:
            fewest = min(_FEWEST_SAMPLES, trials.most_samples / 2)
            spare = max(fewest / math.prod(x.width for x in first.values()), 1)
            first = {x: first[x].scaled(spare**y) for x, y in (("time", 0.3), ("frequency", 0.7))}
        basis = cast(AbstractBeamBasis, light.field.transverse)
        is_rough = "k" in least and float(_round_trip_error(basis.spanning([1e-3], [6e4]))) > 1e-5
        return cls(least, first, band, given, reasons, is_rough)

    def completed(self, windows: Windows) -> Windows:
        """Those that may change, with round radii, and the others as they were given."""
        radii = {x: y for x, y in windows.items() if is_across(x) and not is_spectral(x)}
        radii = {x: Span.about(rounded(y.width / 2, math.ceil)) for x, y in radii.items()}
        if "k" in self.reasons:  # no window across the beam tells to keep its samples
            return {x: y for x, y in (self.given | windows).items() if not is_across(x)}
        return self.given | windows | radii


def _reasons(light: InputLight, given: Windows, parts: list[Any]) -> Iterator[tuple[str, str]]:
    if light.keeps_window:
        yield "time", _FILLS
    if not (basis := cast(AbstractBeamBasis, light.field.transverse)).is_beam:
        return
    if any(isinstance(x, AbsorbingBoundary) for x in parts):
        yield "radius", _ABSORBS
    if any(isinstance(x, AbstractBasis) and eqx.tree_equal(x, basis) for x in parts):
        yield from (("radius", _SHARED), ("k", _SHARED))
    elif basis.spanning(*reaches(given)) is basis:
        yield from (("radius", _FIXED), ("k", _FIXED))


def _least(name: str, light: InputLight, parts: list[Any]) -> Span:
    """What a window must span for the input alone, and for the cores that it is coupled into."""
    tails, weakest = light.tails[name], light.weakest
    span = given = window_of(name, tails)
    if light.noise < 0.1 and not (name == "time" and light.steady):
        span = light_span(name, tails, 1e-7 * (weakest if weakest < 0.1 else 1))
        span = Span(max(span.low, given.low), min(span.high, given.high))
    if name == "frequency":
        step, lines = 1 / light.field.grid.window, [light.frequency, *light.lines]
        span = span.joined(*((x - step, x + step) for x in lines))
        if len(light.lines) or weakest < 1e-3:
            # A seed's idler is too faint for any check to see it fold back, next to the seed.
            span = span.joined((2 * light.frequency - span.high, 2 * light.frequency - span.low))
        return span.scaled(1.12) if len(light.lines) or weakest < 0.1 else span
    cores = (float(x.radius) for x in parts if isinstance(x, IntoCapillary))
    for core in cores if is_across(name) else ():
        span = span.joined(
            Span.about(_IN_A_CORE * math.pi / core if is_spectral(name) else 1.1 * core)
        )
    return span


@jit
def _round_trip_error(basis: AbstractBeamBasis) -> Float[Array, ""]:
    """That of a smooth beam which is well inside both windows of a round basis."""
    r_max, k_max = basis.limits
    r_squared = basis.r_squared * (k_max / r_max)
    a = (r_squared ** ((basis.charge or 0) / 2) * jnp.exp(-r_squared / 2)).astype(complex)
    again = basis.from_modes(basis.to_modes(a, outer=False), outer=False)
    return jnp.sqrt(basis.integrate(abs2(again - a)).sum() / basis.integrate(abs2(a)).sum())


def _band(trials: Trials) -> Span:
    """New colors far outside a window leave no trace at its edge, so the surveys look there.

    They are the input's mixing products, its harmonics, and what grows from noise.
    """
    light, tails = trials.light, trials.light.tails["frequency"]
    lines = ((x, x) for x in [light.frequency, *light.lines])
    lit = light_span("frequency", tails, 1e-2 * light.weakest).joined(*lines)
    band = lit.scaled(3.3)
    if trials.has_products:  # a run reports any phase-matched ones that lie further still
        band = band.joined((0.0, 2.3 * lit.high), (0.0, 3.5 * light.frequency))
    if trials.has_harmonics:
        band = band.joined((0.0, 5.5 * light.frequency))
    if light.noise:
        wider = band.low - _NOISE_BAND, band.high + _NOISE_BAND
        band = band.joined(wider, window_of("frequency", tails))
    return band
