"""The search of `regrid_for`: widen until a survey holds the light, trim, and compare the two.

A window is trimmed where the light's tail sinks to a level. No one level serves every run, since
light that is cut off changes the rest: a supercontinuum with 1e-6 cut off is 30% wrong, and one
with 1e-10 is right. So the levels are lowered until the result agrees with the survey's.
"""

import math
from collections.abc import Callable

from .._support import is_clue, is_failure, show
from ..fields import LIMIT, Field, is_edge
from ._grid_spans import Span, Windows, clear_span, is_across, is_spectral, light_span
from ._grid_start import Start
from ._grid_trials import OF_AN_ELEMENT, OVERFLOWED, Outcome, TooLarge, Trials, reported_as, unmet

_MOST_RUNS = 40
_AIM, _PASS = 0.5 * LIMIT, 0.9 * LIMIT  # for the share in a lean window's edge
_FINEST = 1e-14
_NO_INDEX = "It lies outside a material's range, where that has no index. Check the wavelengths."


class GridSearch:
    """One search, which keeps its surveys and what it has learned of each window."""

    def __init__(self, trials: Trials, start: Start, tolerance: float) -> None:
        self._trials, self._start, self._tolerance = trials, start, tolerance
        self._least = dict(start.least)
        level = max(min(0.1 * tolerance**2, 1e-5 * trials.light.weakest), _FINEST)
        self._levels = dict.fromkeys(start.least, level)
        self._floors = set[str]()  # the windows whose tails have stopped falling
        self._overflowed: Windows = {}
        self._surveys = list[Outcome]()
        self._runs = 0

    def sound(self) -> Windows:
        """Lean windows on which no run warns."""
        while True:
            windows, outcome = self._lean()
            if self._is_sound(windows, outcome):
                return windows

    def converged(self) -> tuple[Windows, float]:
        """The same with a result near to the survey's, and the difference between the two.

        Each remedy is repeated while it helps, and undone when it does not. If all are spent, the
        difference is over the tolerance.
        """
        remedies = self._remedies()
        before, undone = math.inf, (self._levels, self._least)
        while True:
            windows, outcome = self._lean()
            error = self._trials.difference(outcome, self._surveys[-1])
            error *= 1.5 if self._start.is_rough else 1  # the survey shares part of that error
            has_helped = error < 0.75 * before
            # The rest of the tolerance is for the survey's own error.
            is_near = error <= (0.8 if has_helped else 0.9) * self._tolerance
            if not is_near and not has_helped and remedies:
                remedies, (self._levels, self._least) = remedies[1:], undone
            if self._is_sound(windows, outcome) and (is_near or not remedies):
                return windows, error
            if not is_near and remedies:
                before, undone = min(error, before), (dict(self._levels), dict(self._least))
                remedies[0](windows, error)

    def light_on(self, windows: Windows, margin: float) -> Field:
        """The input on the samples of some windows, each made wider by a share."""
        wider = self._start.completed({name: x.scaled(1 + margin) for name, x in windows.items()})
        try:
            return self._trials.light.on(*self._trials.samples(wider))
        except TooLarge as limit:
            reason = f"With margin={margin:g} the grids pass {limit}. Lower that margin."
            raise unmet([*windows], reason) from None

    def _remedies(self) -> list[Callable[[Windows, float], None]]:
        """For a result that is off, the likeliest first."""
        spectral = [name for name in self._least if is_spectral(name)]
        others = [name for name in self._least if name not in spectral]

        def deepening(names: list[str]) -> Callable[[Windows, float], None]:
            def deepen(_: Windows, error: float) -> None:
                # The error goes roughly as the power 3/4 of the share that is cut off.
                factor = max((0.25 * self._tolerance / min(error, 1)) ** (4 / 3), 1e-4)
                levels = {name: self._levels[name] * factor for name in names}
                levels |= {x: min(self._levels[x], 0.03 * self._tolerance**2) for x in others}
                for name in levels.keys() - self._floors:
                    self._levels[name] = max(levels[name], _FINEST)

            return deepen

        def widening(names: list[str]) -> Callable[[Windows, float], None]:
            def widen(windows: Windows, _: float) -> None:
                self._least |= {name: windows[name].scaled(1.3) for name in names}
                if self._trials.tighten():
                    self._survey(self._wanted()[0])

            return widen

        def refine(windows: Windows, error: float) -> None:
            self._least["k"] = windows["k"].scaled(min(math.sqrt(2 * error / self._tolerance), 3))

        groups = [x for x in spectral if x != "frequency"], ["frequency"]
        usual = [*map(deepening, filter(None, groups)), widening(others), widening(spectral)]
        return [refine, *usual] if self._start.is_rough else usual

    def _lean(self) -> tuple[Windows, Outcome]:
        if not self._surveys:
            self._survey(self._start.first)
        while (wanted := self._wanted())[1]:
            self._survey(wanted[0])
        windows = {name: self._trimmed(name) for name in self._least}
        outcome = self._tried(self._trials.run, windows)
        return windows, outcome

    def _is_sound(self, windows: Windows, outcome: Outcome) -> bool:
        """Whether no edge is too full. A window whose edge is must be wider from now on."""
        full = {name: x for name in windows if (x := outcome.reported(name)) > _PASS}
        for name, share in full.items():
            self._least[name] = windows[name].scaled(1.05 if share < 5 * LIMIT else 1.25)
        return not full

    def _trimmed(self, name: str) -> Span:
        tails, level = self._surveys[-1].tails[name], self._levels[name]
        # Light in the frequency window's edge already folds back, so that edge is cut deeper.
        clear = clear_span(name, tails, min(level, _AIM) if name == "frequency" else _AIM)
        return self._least[name].joined(clear, light_span(name, tails, level))

    def _wanted(self) -> tuple[Windows, bool]:
        """The windows for another survey, and whether one is needed."""
        last, wanted, is_needed = self._surveys[-1], Windows(), False
        for name in self._least:
            now, edge = last.window(name), last.edge(name)
            span, is_short = self._next(name)
            if edge > LIMIT:
                self._overflowed[name] = now
            if name in self._overflowed:
                span = span.joined(self._overflowed[name].scaled(1.15))
            wanted[name] = span.joined(now) if last.unseen(name) else span
            is_needed |= is_short or edge > LIMIT
        wanted["frequency"] = wanted["frequency"].joined(self._start.band)
        return wanted, is_needed

    def _next(self, name: str) -> tuple[Span, bool]:
        """One window for another survey, and whether the last survey's was too small."""
        last = self._surveys[-1]
        tails, now, edge = last.tails[name], last.window(name), last.edge(name)
        depth = self._levels[name] / (5 if name == "frequency" else 3)
        if last.unseen(name) > LIMIT or (edge > OVERFLOWED and not last.ends):
            self._refuse_if_stuck(name)
            return now.scaled(_growth(edge, last.progress, bool(last.unseen(name)))), True
        if not last.ends:
            span = clear_span(name, tails, depth / 3)
            span = now.scaled(1.15) if span.width > 1.15 * now.width else span
            has_been_further = any(x.progress > last.progress for x in self._surveys)
            span = span.joined(now) if has_been_further else span.scaled(self._trend(name))
            return span.joined(self._least[name].scaled(1.15)), True
        if edge > depth and not self._is_on_floor(name):
            needed = clear_span(name, tails, depth / 10).width / now.width
            return now.scaled(1.8 if last.unseen(name) else min(max(1.1 * needed, 1.2), 1.6)), True
        # The frequency window does not shrink, since it would fold products that it now holds.
        stays = name in self._floors or (name == "frequency" and edge > 1e-4 * depth)
        span, lean = now if stays else clear_span(name, tails, depth / 10), self._trimmed(name)
        lean = lean.scaled(2.2) if self._start.is_rough and name == "k" else lean
        roomy = lean.scaled(1.05)
        roomy = Span(max(roomy.low, 0), roomy.high) if name == "frequency" else roomy
        return span.joined(lean.scaled(1.15)), not now.contains(roomy)

    def _trend(self, name: str) -> float:
        """By how much the light will yet spread in a window, after a survey that ended early."""
        *earlier, last = self._surveys
        known = [(x.progress, x.tails[name]) for x in earlier if x.edge(name) <= LIMIT]
        progress, tails = known[-1] if known else (0.0, self._trials.light.tails[name])
        # A beam's radius comes and goes, and a window that overflowed has been widened for that.
        if is_across(name) or name in self._overflowed or progress >= last.progress:
            return 1.15
        then, now = (light_span(name, x, 10 * LIMIT).width for x in (tails, last.tails[name]))
        growth = (1 - then / now) * (1 - last.progress) / (last.progress - progress) if now else 0
        return 1.05 + min(max(growth, 0), 1.5)

    def _is_on_floor(self, name: str) -> bool:
        """Whether a wider window has left a faint edge as it was, as rounding or ringing does."""
        if name not in self._floors and len(self._surveys) > 1:
            before, last = self._surveys[-2:]
            is_wider = last.window(name).width > 1.25 * before.window(name).width
            faint = min(_AIM, 1e-3 * self._trials.light.weakest)  # or it may be a weak seed
            if before.ends and is_wider and before.edge(name) / 3 < last.edge(name) < faint:
                self._floors.add(name)
                self._levels[name] = max(self._levels[name], min(30 * last.edge(name), faint))
        return name in self._floors

    def _survey(self, windows: Windows) -> None:
        self._surveys.append(self._tried(self._trials.survey, windows))
        if (made := self._trials.made(self._surveys[-1])) > _FINEST:  # however weak, it is wanted
            self._levels = {x: min(y, max(1e-5 * made, _FINEST)) for x, y in self._levels.items()}
        if self._collapses():
            raise self._unmet("wider windows hardly move that place: the beam collapses")
        if self._is_hopeless():
            raise self._unmet(f"the whole length would take far more than {self._trials.limit}")

    def _collapses(self) -> bool:
        """Whether a beam keeps overflowing at one place, where a model has left its range too."""
        recent = self._surveys[-3:]
        if len(recent) < 3 or "k" not in recent[-1].edges or any(x.ends for x in recent):
            return False
        has_spread = all(x.progress > 0 and not any(map(x.unseen, x.tails)) for x in recent)
        warns = any(
            x.exceeded and not is_edge(x) and not is_failure(x) for x in recent[-1].diagnostics
        )
        return has_spread and warns and recent[-1].z < 1.05 * recent[0].z

    def _is_hopeless(self) -> bool:
        """Whether light of an odd scale fills the time window so fast that none will be enough."""
        last = self._surveys[-1]
        if last.ends or "time" not in self._least or last.tails["time"].edge < OVERFLOWED:
            return False
        is_odd = any(is_clue(x) and x.exceeded for x in last.diagnostics)
        return is_odd and 0 < last.progress < last.start.a_t.size / self._trials.most_samples / 2

    def _tried(self, run: Callable[[Windows], Outcome], windows: Windows) -> Outcome:
        self._runs += 1
        if self._runs > _MOST_RUNS:
            raise self._unmet(f"it was still growing after {_MOST_RUNS} trial runs")
        try:
            outcome = run(self._start.completed(windows))
        except TooLarge as error:
            raise self._unmet(f"a wider trial would pass {error}") from None
        free = {"folding", *map(reported_as, self._least)}
        for name, share in outcome.edges.items():
            if share > LIMIT and name not in free:
                reason = self._start.reasons.get(name, OF_AN_ELEMENT)
                raise unmet([name], f"{share:.1e} of the energy reaches its edge. {reason}")
        return outcome

    def _unmet(self, limit: str) -> Exception:
        """The error for the window that is furthest from its level."""
        if not self._surveys:
            return unmet([*self._least], f"Even for the input, {limit}. Raise max_samples.")
        last = self._surveys[-1]
        worst = max(self._least, key=lambda x: last.edge(x) / self._levels[x])
        names = [x for x in self._least if x == worst or last.edge(x) > LIMIT]
        where = "" if last.ends else f" by z = {show(last.z, 'm', 1.0)}"
        shape = " × ".join(map(str, last.start.sample_shape))
        remedy = "Check the units, lower the energy or the length, or raise max_samples."
        if last.start.transverse.is_beam:
            remedy += " No grid holds a beam that collapses, or that a hard edge has cut."
        return unmet(
            names,
            f"On {shape} samples {last.edge(worst):.1e} of the energy reached an edge{where}, and "
            f"{limit}. {remedy}",
            last.diagnostics,
        )

    def _refuse_if_stuck(self, name: str) -> None:
        """Light that is lost alike in a wider window is at the edge of something else."""
        pair = [x.unseen(name) for x in self._surveys[-2:] if x.edges.get("folding", 0) <= LIMIT]
        if name != "time" and len(pair) == 2 and LIMIT < min(pair) > 0.8 * max(pair):
            reason = _NO_INDEX if name == "frequency" else OF_AN_ELEMENT
            raise unmet([name], f"At any width, {pair[1]:.1e} of the energy is lost. {reason}")


def _growth(edge: float, progress: float, has_jumped: bool) -> float:
    """By how much to widen a window that has overflowed after some share of the length."""
    if has_jumped or edge > 200 * LIMIT:  # all at once, as at a lens
        return 3.0 if edge > 1e-2 else 1.8
    return min(max(1 / max(progress, 0.1), 1.6), 4)  # it fills in proportion to the length
