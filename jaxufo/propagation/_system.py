"""Elements in a row, and one element many times."""

from collections.abc import Iterable

import equinox as eqx
import jax
from jaxtyping import Array, Float

from .._support import as_count, long_loop
from ._element import AbstractElement, ElementLike, as_element, total_length
from ._state import PropagationState, advanced


class _AbstractGroup(AbstractElement):
    @property
    def length(self) -> Float[Array, ""]:
        """The total length, in m."""
        return total_length(self)


class System(_AbstractGroup):
    """Elements in the order that light meets them. Saves, stats and warnings span them all.

    Attributes:
        elements: Elements, other systems, or functions from `Field` to `Field`.

    Examples:
        >>> grid = ufo.TimeGrid(256, 4 * ps, 800 * nm)
        >>> pulse = ufo.gaussian_pulse(grid, 100 * fs, energy=1 * nJ)
        >>> system = ufo.System([ufo.SpectralFilter(0.5), ufo.DelayLine(200 * fs)])
        >>> out = system(pulse)
        >>> print(f"{out.energy / nJ:.1f} nJ at {out.delay / fs:.0f} fs")
        0.5 nJ at 200 fs
    """

    elements: tuple[AbstractElement, ...]

    def __init__(self, elements: Iterable[ElementLike]) -> None:
        if not isinstance(elements, Iterable) or isinstance(elements, AbstractElement):
            raise ValueError(f"elements={elements!r} is not a list. Write System([first, second]).")
        self.elements = tuple(as_element(element) for element in elements)

    def __getitem__(self, index: int) -> AbstractElement:
        return self.elements[index]

    def advance_state(self, state: PropagationState) -> PropagationState:
        for element in self.elements:
            state = advanced(element.advance_state, state)
        return state

    def retrace_state(self, state: PropagationState) -> PropagationState:
        for element in reversed(self.elements):
            state = advanced(element.retrace_state, state)
        return state

    def exit_position(self, entrance: Float[Array, ""]) -> Float[Array, ""]:
        for element in self.elements:
            entrance = element.exit_position(entrance)
        return entrance

    def __repr__(self) -> str:
        rows = (repr(element).replace("\n", "\n  ") for element in self.elements)
        return "System([\n" + "".join(f"  {row},\n" for row in rows) + "])"


class Repeat(_AbstractGroup):
    """An element many times over, compiled once.

    A gradient keeps one field for each pass and repeats that pass, so it needs little memory.

    Attributes:
        element: One pass. It must return a field on the samples that it received.
        count: The number of passes.

    Examples:
        >>> grid = ufo.TimeGrid(256, 4 * ps, 800 * nm)
        >>> pulse = ufo.gaussian_pulse(grid, 100 * fs, energy=1 * nJ)
        >>> print(f"{ufo.Repeat(ufo.SpectralFilter(0.5), 3)(pulse).energy / nJ:.3f} nJ")
        0.125 nJ
    """

    element: AbstractElement
    count: int = eqx.field(static=True)

    def __init__(self, element: ElementLike, count: int) -> None:
        self.element, self.count = as_element(element), as_count("count", count, 0)

    def advance_state(self, state: PropagationState) -> PropagationState:
        return state.repeat(self.element.advance_state, self.count)

    def retrace_state(self, state: PropagationState) -> PropagationState:
        return state.repeat(self.element.retrace_state, self.count)

    def exit_position(self, entrance: Float[Array, ""]) -> Float[Array, ""]:
        # Summed pass by pass as the run sums it, so that a save on a boundary falls on one side.
        once = lambda z, _: (self.element.exit_position(z), None)  # noqa: E731
        with long_loop("scan"):
            return jax.lax.scan(once, entrance, length=self.count)[0]

    def __repr__(self) -> str:
        return f"Repeat({self.element!r}, count={self.count})"
