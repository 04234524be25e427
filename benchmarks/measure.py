"""Timing, and the comparison of two methods at equal error."""

import resource
import sys
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import jax
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

RESULTS = Path(__file__).parent / "results"


class Curve(NamedTuple):
    """One method's field error and time in s, at each of several tolerances."""

    errors: np.ndarray
    seconds: np.ndarray

    def seconds_at(self, error: float) -> float:
        """The time at an error, interpolated on logarithmic scales; NaN outside the curve."""
        order = np.argsort(self.errors)
        x, y = np.log(self.errors[order]), np.log(self.seconds[order])
        return float(np.exp(np.interp(np.log(error), x, y, left=np.nan, right=np.nan)))


def timed(call: Callable[[], Any], repeats: int = 1) -> tuple[Any, float]:
    """The result of a call, and the shortest of its times."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = jax.block_until_ready(call())
        times.append(time.perf_counter() - start)
    return result, min(times)


def race(calls: Sequence[Callable[[], Any]], rounds: int) -> list[float]:
    """The shortest time of each call. They take turns, since speed drifts."""
    times = [[timed(call)[1] for call in calls] for _ in range(rounds)]
    return np.min(times, axis=0).tolist()


def field_error(a: Any, reference: Any) -> float:
    """‖a - reference‖ / ‖reference‖."""
    return float(np.linalg.norm(a - reference) / np.linalg.norm(reference))


def peak_memory() -> int:
    """The most bytes that this process has held."""
    if sys.platform == "darwin":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    # On Linux that figure starts at the parent's size, and this one does not.
    return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])


def sweep(
    methods: dict[str, tuple[Callable[[float], Any], Sequence[float]]],
    reference: Any,
    rounds: int = 2,
) -> dict[str, Curve]:
    """Time compiled methods at each of their tolerances. They take turns, since speed drifts."""
    runs = [(name, tol) for name, (_, tolerances) in methods.items() for tol in tolerances]
    runs.sort(key=lambda run: methods[run[0]][1].index(run[1]) / len(methods[run[0]][1]))
    best: dict[tuple[str, float], tuple[float, float]] = {}
    for name, tol in runs * rounds:
        a_t, seconds = timed(partial(methods[name][0], tol))
        error = field_error(a_t, reference)
        print(f"  {name:16} tolerance {tol:.0e}  error {error:.1e}  {seconds:6.2f} s", flush=True)
        best[name, tol] = error, min(seconds, best.get((name, tol), (0, np.inf))[1])
    return {
        name: Curve(*np.array([best[name, tol] for tol in tolerances]).T)
        for name, (_, tolerances) in methods.items()
    }


def compare(title: str, curves: dict[str, Curve], errors: Sequence[float]) -> None:
    """Print each method's speed relative to the first, and draw error against time."""
    first, *others = curves
    for error in errors:
        slow = curves[first].seconds_at(error)
        for name in others:
            fast = curves[name].seconds_at(error)
            if np.isfinite(slow / fast):
                print(
                    f"{title} at {error:.0e}: {name} {fast:.3g} s, {first} {slow:.3g} s: "
                    f"{slow / fast:.1f} times faster"
                )
    figure = Figure(figsize=(6, 4), layout="constrained")
    ax, colors = figure.subplots(), iter(["C1", "C2", "C3"])
    for name, curve in curves.items():
        color = "C0" if name in ("jaxufo", "jaxufo default") else next(colors)
        ax.loglog(curve.seconds, curve.errors, "o-", label=name, color=color)
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.set(title=title, xlabel="Time (s), without compilation", ylabel="Field error")
    ax.grid(alpha=0.3)
    ax.legend(frameon=False)
    RESULTS.mkdir(exist_ok=True)
    figure.savefig(RESULTS / f"{title}.png", dpi=110)
    print(f"Wrote benchmarks/results/{title}.png")
