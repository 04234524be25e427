"""Step-size control. Sizes are fractions of the length, and carry no gradient."""

import abc
from typing import NamedTuple

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float, Int

from ._focus import Focus
from ._stepper import AbstractStepper


class Proposal(NamedTuple):
    """The next step, and one number that the control remembers."""

    h: Float[Array, ""]
    memory: Float[Array, ""]


class Rates(NamedTuple):
    """The relative rates at which y starts to change: by N alone, and by L and N together.

    `turning` is that of N itself in the interaction picture. Only `EvenSteps` is given it.
    """

    nonlinear: Float[Array, ""]
    total: Float[Array, ""]
    turning: Float[Array, ""] | float = 0.0


class AbstractControl(eqx.Module):
    """Chooses step sizes, and accepts or rejects steps."""

    @abc.abstractmethod
    def start(self, stepper: AbstractStepper, rates: Rates) -> Proposal:
        """The first step."""

    @abc.abstractmethod
    def judge(
        self,
        stepper: AbstractStepper,
        tried: Proposal,
        z: Float[Array, ""],
        error: Float[Array, ""],
    ) -> tuple[Bool[Array, ""], Proposal]:
        """Whether a step that reached z with this relative error stands, and the next one.

        In an equation with known jumps, z counts from the last.
        """


class FixedSteps(AbstractControl):
    """Equal steps. The first is cut into doubling pieces if the stepper needs a ramp."""

    count: Int[Array, ""]

    def start(self, stepper: AbstractStepper, rates: Rates) -> Proposal:
        return Proposal(2.0**-stepper.ramp / self.count.astype(float), jnp.ones(()))

    def judge(
        self,
        stepper: AbstractStepper,
        tried: Proposal,
        z: Float[Array, ""],
        error: Float[Array, ""],
    ) -> tuple[Bool[Array, ""], Proposal]:
        finite, size = jnp.isfinite(error), 1 / self.count.astype(float)
        return finite, tried._replace(h=jnp.where(finite, jnp.minimum(z, size), 0))


class _AbstractAdaptiveSteps(AbstractControl):
    """Accepts a step whose relative error is under `rtol`, and proposes none over `longest`."""

    rtol: Float[Array, ""]
    longest: Float[Array, ""]

    @abc.abstractmethod
    def _next(self, order: int, tried: Proposal, z: Array, ratio: Array) -> Proposal:
        """The step after one whose error was this multiple of the tolerance."""

    def judge(
        self,
        stepper: AbstractStepper,
        tried: Proposal,
        z: Float[Array, ""],
        error: Float[Array, ""],
    ) -> tuple[Bool[Array, ""], Proposal]:
        ratio = jnp.where(jnp.isfinite(error), error / self.rtol, jnp.inf)
        return ratio <= 1, self._next(stepper.order, tried, z, ratio)


class PredictiveSteps(_AbstractAdaptiveSteps):
    """For a stepper that can change its size freely.

    It remembers the size that would have been ideal for the last step, and follows the trend. On
    the way into a focus each step must be shorter than the last, which saves many rejections.
    """

    def start(self, stepper: AbstractStepper, rates: Rates) -> Proposal:
        order = 1 if stepper.ramp else stepper.order
        h = 2 * self.rtol ** (1 / (order + 1)) / jnp.maximum(rates.nonlinear, 0.03)
        return Proposal(jnp.minimum(h, self.longest), jnp.zeros(()))

    def _next(self, order: int, tried: Proposal, z: Array, ratio: Array) -> Proposal:
        accept = ratio <= 1
        ideal = tried.h * jnp.clip((0.5 / ratio) ** (1 / (order + 1)), 0.1, 5)
        trend = jnp.where(accept & (tried.memory > 0), jnp.clip(ideal / tried.memory, 0.3, 2), 1)
        # A step that is nearly right is kept, and with it the exponentials.
        h = jnp.where(abs(ideal * trend / tried.h - 1) < 0.03, tried.h, ideal * trend)
        return Proposal(jnp.minimum(h, self.longest), jnp.where(accept, ideal, tried.memory))


class EvenSteps(_AbstractAdaptiveSteps):
    """For a stepper of high order, whose steps are few and costly.

    A wide margin on the error costs it little of a step, and spares rejections. What is left is
    divided into equal steps, since a short one at the end would be a waste.
    """

    def start(self, stepper: AbstractStepper, rates: Rates) -> Proposal:
        # An oscillation is four times easier to follow than an exchange of energy.
        rate = jnp.fmax(jnp.maximum(rates.nonlinear, 0.03), rates.turning / 4)
        h = self.rtol ** (1 / (stepper.order + 1)) / rate
        return Proposal(jnp.minimum(h, self.longest), jnp.zeros(()))

    def _next(self, order: int, tried: Proposal, z: Array, ratio: Array) -> Proposal:
        longest = tried.h * jnp.clip((0.2 / ratio) ** (1 / (order + 1)), 0.1, 5)
        left = jnp.maximum(1 - z, 0) + jnp.where(ratio <= 1, 1e-12, tried.h)
        h = jnp.minimum(left / jnp.ceil(left / longest), self.longest)
        return tried._replace(h=jnp.where(abs(h / tried.h - 1) < 1e-9, tried.h, h))


class FocusedSteps(_AbstractAdaptiveSteps):
    """For a multistep method on the clock of a focus, where steps of one size suit nearly all.

    What is left is divided into equal steps, whose errors largely cancel. As `PredictiveSteps`
    does, it follows the trend of the ideal size, but in part: the clock has taken most of it out.
    """

    focus: Focus

    def start(self, stepper: AbstractStepper, rates: Rates) -> Proposal:
        zero = jnp.zeros(())
        rate = jnp.maximum(rates.nonlinear * self.focus.speed(zero), 0.03)
        time = 2 * jnp.sqrt(self.rtol / (1 + self.focus.sweep / 2)) / rate
        return Proposal(self._distance(zero, time), zero)

    def _next(self, order: int, tried: Proposal, z: Array, ratio: Array) -> Proposal:
        passed, start, power = ratio <= 1, z - tried.h, 1 / (order + 1)
        time, is_first = self.focus.time(start, tried.h), start <= 0
        ideal = time * jnp.clip((0.35 / ratio) ** power, 0.1, 5)
        trend = jnp.where(passed & (tried.memory > 0), jnp.clip(ideal / tried.memory, 0.3, 1.2), 1)
        # The first step has no history, so it is of low order. The second gains the full one.
        gain = jnp.maximum(0.07 * self.rtol ** (power - 0.5), 1)
        second = jnp.where(passed, gain * ideal, time * jnp.sqrt(0.5 / ratio))
        wanted = jnp.clip(jnp.where(is_first, second, ideal * trend**0.7), 0.1 * time, 5 * time)
        memory = jnp.where(passed & ~is_first, ideal, tried.memory)
        return Proposal(self._distance(jnp.where(passed, z, start), wanted), memory)

    def _distance(self, z: Float[Array, ""], time: Float[Array, ""]) -> Float[Array, ""]:
        left = self.focus.time(z, 1 - z)
        count = jnp.ceil(left / time / 1.08)  # stretched that much, a step still passes
        h = jnp.where(count > 1, self.focus.distance(z, left / count), 1 - z)
        return jnp.minimum(h, self.longest)


class HeldSteps(_AbstractAdaptiveSteps):
    """For a multistep method.

    A change costs new weights and disturbs the history, so the step holds until it can grow by a
    useful factor or is about to fail. After a failure it stays under a ceiling that lifts slowly: a
    step that is limited by stability shows a small error right up to the size at which it blows up.
    """

    def start(self, stepper: AbstractStepper, rates: Rates) -> Proposal:
        # With no history yet, the error goes as the square of the step.
        h = 2.0**-stepper.ramp * jnp.sqrt(jnp.clip(self.rtol / stepper.default_rtol, 1, 1e3))
        return Proposal(jnp.minimum(h / jnp.maximum(rates.total, 1), self.longest), self.longest)

    def _next(self, order: int, tried: Proposal, z: Array, ratio: Array) -> Proposal:
        factor = jnp.clip((0.3 / ratio) ** (1 / (order + 0.5)), 0.2, 8)
        ceiling = jnp.where(ratio <= 1, 1.03 * tried.memory, tried.h * jnp.maximum(factor, 0.8))
        # A failure on the way up from a tiny first step says nothing about stability.
        ceiling = jnp.where(z < 16 * tried.h, self.longest, jnp.minimum(ceiling, self.longest))
        wanted = jnp.minimum(tried.h * factor, ceiling)
        change = (ratio > 0.7) | (wanted > 1.1 * tried.h)
        return Proposal(jnp.where(change, wanted, tried.h), ceiling)
