"""Runs the input through every variant of a system, on the samples that span some windows."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, cast

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from .._support import (
    Diagnostic,
    Progress,
    PropagationError,
    abs2,
    as_exceptions,
    hold_reports,
    is_clue,
    is_failure,
    jit,
    known_array,
    safe_divide,
    scale,
    show,
)
from ..fields import LIMIT, AbstractBasis, AbstractBeamBasis, Field, Tails, TimeGrid, is_edge
from ..optics import AbsorbingBoundary
from ..propagation import AbstractElement, default_rtol, propagate, trial_run
from ..solvers import Options
from ..units import c
from ._grid_input import InputLight, moved, without_filling
from ._grid_spans import Span, Windows, basis_for, mostly_positive, reaches, time_grid, window_of

_LONGEST_TIME, _HIGHEST_FREQUENCY = 0.9e-3, c / 1e-9
_RANGES = ("table", "absorption")  # the diagnostics of light outside a material's data
OVERFLOWED = 20 * LIMIT  # in an edge of a survey that ended early, this share is why it did
OF_AN_ELEMENT = "An element such as OutOfFiber holds samples of its own. Enlarge those."
_ON_OTHER_GRIDS = (
    "regrid_for runs the system on other grids than the field's. Give each profile as a function "
    "of ω, and not as an array on a grid."
)


class WindowError(PropagationError, ValueError):
    """No grid within the limits holds a run."""


class Outcome(NamedTuple):
    """What the runs on one set of samples showed.

    Attributes:
        start: The input on them.
        ends: The output of each variant. It is empty if a run ended early.
        edges: By the name of its diagnostic, the worst share at an edge or folded back.
        tails: For each window, the largest shares along the path; empty but for a survey.
        progress: The share of the length that the last run covered.
        z: The same in m.
        diagnostics: Those of the last run.
    """

    start: Field
    ends: list[Field]
    edges: dict[str, float]
    tails: dict[str, Tails]
    progress: float = 1.0
    z: float = math.nan
    diagnostics: Sequence[Diagnostic] = ()

    def window(self, name: str) -> Span:
        """One that the survey had."""
        return window_of(name, self.tails[name])

    def reported(self, name: str) -> float:
        """The share in a window's edge that a run would warn of."""
        folded = self.edges.get("folding", 0.0) if name == "frequency" else 0.0
        return max(self.edges.get(reported_as(name), 0.0), folded)

    def unseen(self, name: str) -> float:
        """The same if the tails do not show it, as when light has jumped over the edge; else 0."""
        alike = (x for other, x in self.tails.items() if reported_as(other) == reported_as(name))
        share = self.reported(name)
        return share if share > 10 * max(x.edge for x in alike) + 1e-13 else 0.0

    def edge(self, name: str) -> float:
        """The share in a window's edge, seen or not."""
        return max(self.tails[name].edge, self.unseen(name))


class TooLarge(Exception):
    """Windows pass a limit, which the message names."""


class Trials:
    """The runs of one search. Their steps are longer than the user's, until `tighten`.

    Attributes:
        light: The input.
        systems: The variants of the system.
        has_harmonics: Whether a medium acts on the real field.
        has_products: Whether one makes sum and difference frequencies.
        most_samples: The most that a field may have.
        limit: The same for a message.
    """

    def __init__(
        self,
        light: InputLight,
        systems: Sequence[AbstractElement],
        options: dict[str, Any],
        tolerance: float,
        most_samples: int,
        shown: Progress,
    ) -> None:
        self.light, self.systems, self._shown = light, systems, shown
        self.most_samples, self.limit = most_samples, f"max_samples={most_samples}"
        parts = parts_of(systems[0])
        self.has_harmonics = any(getattr(x, "full_field", False) is True for x in parts)
        self.has_products = any(getattr(x, "mixes_carriers", False) is True for x in parts)
        # How fast a layer absorbs depends on the k window, so the light in it is not compared.
        layers = [float(x.width) for x in parts if isinstance(x, AbsorbingBoundary)]
        self._compared = known_array(1 - max(layers, default=-math.inf))
        self._given = options
        self._options: dict[str, Any] = options
        # The solver's own noise would cover the tails of a weak seed.
        if options.get("rtol") is options.get("steps") is None and light.weakest > 1e-4:
            rtol = default_rtol(light.field, systems[0], options.get("solver"))
            self._options = dict(options, rtol=rtol * min(1e5 * tolerance, 100))

    def tighten(self) -> bool:
        """Take the user's steps from now on. Returns whether that is a change."""
        before, self._options = self._options, self._given
        return before != self._given

    def samples(self, windows: Windows) -> tuple[TimeGrid, AbstractBasis]:
        """Those that span some windows. Nothing large is built past the limit."""
        light, time = self.light, windows["time"]
        band = mostly_positive(windows["frequency"], not (self.has_harmonics or self.has_products))
        if time.width > _LONGEST_TIME or band.high > _HIGHEST_FREQUENCY:
            raise TooLarge("a window of 1 ms or a wavelength of 1 nm")
        # A Hankel transform's matrix has the square of this number of entries.
        spots = [r * k / math.pi for r, k in zip(*reaches(windows), strict=True)]
        sizes = time.width * band.width * math.prod(spots), max(spots, default=0) ** 2
        if max(sizes) <= self.most_samples:
            # The sums of a steady wave fall on bins only if the window holds whole cycles of it.
            cycle = 1 / light.line if self.has_products and light.line else None
            grid = time_grid(time, band, light.period or cycle, light.line)
            basis = basis_for(light.field.transverse, windows)
            if grid.n * math.prod(basis.shape) <= self.most_samples:
                return grid, basis
        raise TooLarge(self.limit)

    def survey(self, windows: Windows) -> Outcome:
        """Run until the light overflows a window, and record its tails."""
        start, ends = self._input(windows), list[Field]()
        tails, edges = dict[str, Tails](), dict[str, float]()
        for system in self.systems:
            with _explained():
                trial = trial_run(start, system, Options(**self._options), self.light.lines)
            found = without_filling(start, trial.tails)
            tails = {name: x.joined(tails.get(name, x)) for name, x in found.items()}
            edges = _worst(edges, trial.diagnostics)
            if edges.get("folding", 0) <= LIMIT:
                _refuse_past_range(trial.diagnostics)
            if not trial.ok and max(edges.values()) > OVERFLOWED:
                return Outcome(start, [], edges, tails, trial.progress, trial.z, trial.diagnostics)
            errors = (x for x in trial.diagnostics if is_failure(x) and not is_clue(x))
            if not trial.ok or any(x.exceeded for x in errors):
                _raise_failure(start, system, self._options)
            ends.append(trial.field)
        return Outcome(start, ends, edges, tails)

    def run(self, windows: Windows) -> Outcome:
        """Run as the user will, which also compiles that run."""
        start, ends, edges = self._input(windows), list[Field](), dict[str, float]()
        for system in self.systems:
            with _explained(), hold_reports() as reports:
                ends.append(propagate(start, system, progress=False, **self._options).field)
            edges = _worst(edges, list(reports.diagnostics.values()))
        return Outcome(start, ends, edges, {})

    def _input(self, windows: Windows) -> Field:
        grid, basis = self.samples(windows)
        shape = " × ".join(map(str, (*basis.shape, grid.n)))
        self._shown.update(0.0, f"trying {shape} samples")
        return self.light.on(grid, basis)

    def made(self, outcome: Outcome) -> float:
        """The least share of an output's energy that is in new colors, if a medium makes those."""
        ends = (x for x in outcome.ends if x.grid == outcome.start.grid and self.has_products)
        return min((float(_new_share(outcome.start, x)) for x in ends), default=1.0)

    def difference(self, lean: Outcome, wide: Outcome) -> float:
        """The largest ‖A - A_wide‖ / ‖A_wide‖ of the outputs."""
        pairs = zip(lean.ends, wide.ends, strict=True)
        if self.light.steady:  # which fills both time windows, so that only the shorter counts
            pairs = zip(wide.ends, lean.ends, strict=True)
        errors = [_distance(moved(a, b.grid, b.transverse), b, self._compared) for a, b in pairs]
        return float(np.nan_to_num(np.max(errors), nan=math.inf))


def reported_as(window: str) -> str:
    """The name of a window in diagnostics, which do not tell x from y."""
    return {"x": "radius", "y": "radius", "kx": "k", "ky": "k"}.get(window, window)


def parts_of(system: AbstractElement) -> list[Any]:
    """Everything in it, at any depth."""
    found = list[Any]()
    jax.tree.leaves(system, is_leaf=lambda x: bool(found.append(x)))
    return found


def unmet(windows: Sequence[str], reason: str, diagnostics: Sequence[Diagnostic] = ()) -> Exception:
    """The error for some windows, after any likely slips of units."""
    message = f"regrid_for could not meet the {' and the '.join(windows)} window. {reason}"
    error = Diagnostic("window", 1.0, 0.0, message, category=WindowError)
    return as_exceptions([error, *filter(is_clue, diagnostics)])[0]


@jit
def _new_share(start: Field, end: Field) -> Float[Array, ""]:
    old, new = (safe_divide(x.spectrum, x.spectrum.sum()) for x in (start, end))
    return jnp.where(new > 1e4 * old, new, 0).sum()


@jit
def _distance(field: Field, wide: Field, reach: Float[Array, ""]) -> Float[Array, ""]:
    """‖A - A_wide‖ / ‖A_wide‖, of the samples within a share of a beam's window."""
    basis, missed = wide.transverse, abs2((field.a_t - wide.a_t).astype(complex))
    if basis.is_beam:
        missed = scale(missed, cast(AbstractBeamBasis, basis).reach <= reach)
    missed = wide.integrate(missed).sum() * wide.grid.dt
    return jnp.sqrt(missed / jnp.where(wide.energy == 0, 1, wide.energy))


def _worst(edges: dict[str, float], diagnostics: Sequence[Diagnostic]) -> dict[str, float]:
    edges = dict(edges)
    for x in diagnostics:
        if is_edge(x) or x.name == "folding":
            name = x.name.removesuffix(" edge")
            edges[name] = float(np.fmax(x.value, edges.get(name, 0.0)))
        elif x.name == "products" and x.exceeded:  # which have jumped the edge, and are gone
            edges["folding"] = max(OVERFLOWED, edges.get("folding", 0.0))
    return edges


def _raise_failure(field: Field, system: AbstractElement, options: dict[str, Any]) -> None:
    """The error of a run that fails for another cause than its windows."""
    with hold_reports() as reports:
        propagate(field, system, progress=False, **options)
    raise PropagationError(next(iter(reports.errors), "A trial run of regrid_for failed."))


def _refuse_past_range(diagnostics: Sequence[Diagnostic]) -> None:
    for x in diagnostics:
        if x.name in _RANGES and x.exceeded:
            raise unmet(
                ["frequency"],
                f"At z = {show(x.z, 'm', 1.0)}, {x.value:.1e} of the energy is outside the "
                "range of a material's data, and no grid mends that. Use data that span the whole "
                "spectrum, or less energy or length.",
            )


@contextlib.contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except (ValueError, TypeError) as error:
        if "shape" in str(error) or "grid" in str(error):
            error.add_note(_ON_OTHER_GRIDS)
        raise
