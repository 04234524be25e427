"""Follows a laser from its seed, and leaps to the steady state once that is near.

Plain trips decide where the laser goes. Newton's method only shortens their tail: what it finds
counts if it is stable, and else the plain trips go on from where they were.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array, Bool, Float, Int

from .._support import rounds, safe_divide, select, solve_linear
from ._round_trip import PROBES, RoundTrip, distance, steadied
from ._stability import Mode, worst_mode

OUTCOMES = (
    "steady", "unstable", "period doubling", "breather", "dies", "continuous", "unsettled", "grows"
)  # fmt: skip
STEADY, UNSTABLE, DOUBLING, BREATHER, DIES, CONTINUOUS, UNSETTLED, GROWS = range(len(OUTCOMES))
NEUTRAL = 1.0002
"""The largest multiplier that counts as stable. Some are 1 exactly, by a symmetry."""

_CYCLE = 8  # trips, within which a period of 2, 4 or 8 shows
_DEAD, _FADING = 1e-9, 1e-3  # of the seed's energy, and of the largest so far
_RUNAWAY, _RISING = 1e40, 10  # likewise
_OF_TOLERANCE = 1e-2  # a trip that changes this little has arrived, even if it converges slowly
_LONGEST_STEP, _MOST_STEPS, _MOST_PRODUCTS, _FORCING = 0.2, 12, 40, 0.05


class Path(NamedTuple):
    """The plain trips so far.

    Attributes:
        taken: How many.
        x: The light after them.
        change: That in the last trip, relative to the light. It is not finite if that failed.
        changes: That in each.
        energies: The squared norm before the first, and after each.
        earlier: The light one trip ago, at the last multiple of `_CYCLE`, and a while ago.
        returns: The change over the last two trips, and over the last whole `_CYCLE`.
    """

    taken: Int[Array, ""]
    x: Float[Array, " size"]
    change: Float[Array, ""]
    changes: Float[Array, " most"]
    energies: Float[Array, " most+1"]
    earlier: Float[Array, "3 size"]
    returns: Float[Array, "2"]

    @classmethod
    def start(cls, x: Float[Array, " size"], most: int) -> "Path":
        """At the seed."""
        unknown = jnp.full(most + 1, jnp.nan)
        known = unknown[1:], unknown.at[0].set(x @ x), jnp.stack([x] * 3), jnp.ones(2)
        return cls(jnp.zeros((), int), x, jnp.ones(()), *known)

    def after(self, x: Float[Array, " size"]) -> "Path":
        """With one more trip, which gave x."""
        count, change = self.taken + 1, safe_divide(*map(jnp.linalg.norm, (x - self.x, self.x)))
        is_due = jnp.stack([count > 0, count % _CYCLE == 0, count == 3 * len(self.changes) // 4])
        returns = jnp.stack([distance(x, y) for y in self.earlier[:2]])
        return Path(
            count,
            jnp.where(jnp.isfinite(change), x, self.x),
            change,
            self.changes.at[self.taken].set(change),
            self.energies.at[count].set(x @ x),
            jnp.where(is_due[:, None], jnp.stack([self.x, x, x]), self.earlier),
            jnp.where(is_due[:2], returns, self.returns),
        )

    @property
    def is_dead(self) -> Bool[Array, ""]:
        return self.energies[self.taken] < _DEAD * self.energies[0]

    @property
    def has_run_away(self) -> Bool[Array, ""]:
        return self.energies[self.taken] > _RUNAWAY * self.energies[0]

    @property
    def cycles(self) -> Bool[Array, ""]:
        return (self.taken % _CYCLE == 0) & (self.returns[1] < 1e-4 * self.change)

    @property
    def is_over(self) -> Bool[Array, ""]:
        """Whether there is no use in more trips."""
        is_lost = self.is_dead | self.has_run_away | ~jnp.isfinite(self.change)
        return (self.taken >= len(self.changes)) | is_lost | self.cycles

    def is_quick(self, goal: Float[Array, ""]) -> Bool[Array, ""]:
        """Whether it would arrive within the trips that Newton's method takes."""
        gained = self.change / self.changes[jnp.maximum(self.taken - _CYCLE, 0)]
        return self.change * gained**3 < goal

    def fate(self) -> Int[Array, ""]:
        """Its outcome, if it has found no steady state."""
        most = len(self.changes)
        before, last = self.changes[most // 2 : 3 * most // 4], self.changes[3 * most // 4 :]
        energies = self.energies[3 * most // 4 :]
        fades = jnp.all(jnp.diff(energies) < 0) & (energies[-1] < _FADING * self.energies.max())
        rises = energies.max() > _RISING * self.energies[: 3 * most // 4].max()
        goes_round = distance(self.x, self.earlier[2]) < 0.3 * last.sum()
        lasts = goes_round & (last.mean() > 0.9 * before.mean())
        doubles = self.cycles | (lasts & (self.returns[0] < 0.1 * self.change))
        cases = [self.is_dead | fades, self.has_run_away | rises, doubles, lasts]
        return jnp.select(cases, [DIES, GROWS, DOUBLING, BREATHER], UNSETTLED)


class _Newton(NamedTuple):
    trips: Int[Array, ""]
    taken: Int[Array, ""]
    x: Float[Array, " size"]
    steps: Float[Array, "3"]  # the last ones' relative sizes, newest first


def _leap(
    trip: RoundTrip, x: Float[Array, " size"], wanted: Bool[Array, ""], tolerance: Float[Array, ""]
) -> _Newton:
    """Newton's method, for as long as its steps shrink."""

    def step(now: _Newton) -> _Newton:
        slope = trip.slope(now.x, image := trip(now.x))
        background = trip.background(now.x, slope)
        change, left, count = solve_linear(
            lambda y: steadied(background, y - slope(y)),
            steadied(background, image - now.x),
            _FORCING,
            _MOST_PRODUCTS,
            _MOST_PRODUCTS,
        )
        size = jnp.linalg.norm(change) / jnp.linalg.norm(now.x)
        x = now.x + change / jnp.maximum(size / _LONGEST_STEP, 1)
        steps = jnp.append(jnp.where(left < 0.5, size, jnp.nan), now.steps[:2])
        return _Newton(now.trips + count + 2, now.taken + 1, x, steps)

    def goes_on(now: _Newton) -> Array:
        shrinks = (now.taken == 0) | (now.steps[0] < jnp.minimum(0.7 * now.steps[2], 1))
        return wanted & shrinks & (now.steps[0] > tolerance) & (now.taken < _MOST_STEPS)

    none = jnp.zeros((), int)
    return rounds(step, _Newton(none, none, x, jnp.full(3, jnp.inf, float)), goes_on)


class Search(NamedTuple):
    """Where a search stands.

    Attributes:
        path: The plain trips.
        others: The count of all other trips.
        is_found: Whether x is the steady state that the laser reaches.
        x: That, or else the light after the plain trips.
        mode: That of the last steady state that was met.
    """

    path: Path
    others: Int[Array, ""]
    is_found: Bool[Array, ""]
    x: Float[Array, " size"]
    mode: Mode

    def outcome(self) -> Int[Array, ""]:
        """An index of `OUTCOMES`, apart from the continuous one."""
        kind = jnp.where(abs(self.mode.value) <= NEUTRAL, STEADY, UNSTABLE)
        return jnp.where(self.is_found, kind, self.path.fate())


def search(
    trip: RoundTrip,
    x: Float[Array, " size"],
    most: int,
    tolerance: Float[Array, ""],
    near: Float[Array, ""],
) -> Search:
    """From x, in `most` plain trips at most. It leaps once a trip changes less than `near`."""
    goal = _OF_TOLERANCE * tolerance

    def attempt(now: Search) -> Search:
        # Each leap that fails doubles the wait, so that most trips are plain ones in the end.
        due = now.path.taken + jnp.maximum(2 * (now.others - PROBES), _CYCLE)

        def goes_on(path: Path) -> Array:
            may_leap = (path.taken >= due) & (path.change < near) & ~path.is_quick(goal)
            return ~path.is_over & (path.change > goal) & ~may_leap

        share = lambda path: path.taken.astype(float) / most  # noqa: E731
        path = rounds(lambda path: path.after(trip(path.x)), now.path, goes_on, share)
        has_arrived = (path.change <= goal) & ~path.is_dead
        leap = _leap(trip, path.x, ~has_arrived & ~path.is_over, tolerance)
        is_steady = has_arrived | (leap.steps[0] <= tolerance)
        mode, trips = worst_mode(trip, jnp.where(is_steady, leap.x, path.x), is_steady)
        is_found = has_arrived | (is_steady & (abs(mode.value) <= NEUTRAL))
        others, x = now.others + leap.trips + trips, jnp.where(is_found, leap.x, path.x)
        return Search(path, others, is_found, x, select(is_steady, mode, now.mode))

    unknown, probes = Mode.unknown(len(x), trip.light.grid.n), jnp.full((), PROBES, int)
    first = Search(Path.start(x, most), probes, jnp.array(False), x, unknown)
    return rounds(attempt, first, lambda now: ~now.is_found & ~now.path.is_over)
