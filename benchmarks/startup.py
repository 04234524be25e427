"""The wait for a first answer: the CPU time of whole processes, over a bare JAX script's."""

import compileall
import os
import resource
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from matplotlib.figure import Figure

from .measure import RESULTS

ROOT = Path(__file__).parent.parent
ROUNDS = 3


def environment(home: str, source: Path = ROOT) -> dict[str, str]:
    """That of a process with this cache folder, this checkout, and JAX's own defaults."""
    settings = {name: x for name, x in os.environ.items() if not name.startswith("JAX_")}
    return settings | {"HOME": home, "XDG_CACHE_HOME": home, "PYTHONPATH": str(source)}


def run(home: str, *arguments: object, source: Path = ROOT) -> tuple[float, list[str]]:
    """The CPU seconds of a script with this cache folder, and the words of its last line."""
    settings = environment(home, source)
    command = [sys.executable, "-P", ROOT / "benchmarks/startup_scripts.py", *map(str, arguments)]
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    done = subprocess.run(command, env=settings, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stderr)
    seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    return seconds, done.stdout.splitlines()[-1].split()


def one_round() -> dict[str, float]:
    """Each script runs between two bare ones, since speed drifts."""
    ratios = {}
    for script in ("fiber", "design"):
        with tempfile.TemporaryDirectory() as home:
            bare = [run(home, "bare")[0]]
            for start, energy in (("first", 2.0), ("next", 2.3)):
                seconds = run(home, script, energy)[0]
                bare.append(run(home, "bare")[0])
                ratios[f"{script}, {start} start, over bare JAX"] = seconds / (sum(bare[-2:]) / 2)
    with tempfile.TemporaryDirectory() as one, tempfile.TemporaryDirectory() as three:
        first, again = map(float, run(one, "design", 2.0, 1, 2)[1])
        (longer,) = map(float, run(three, "design", 2.0, 3)[1])
    return ratios | {
        "the call of optimize, three fibers over one": longer / first,
        "the call of optimize, second over first": again / first,
    }


def capillary() -> None:
    with tempfile.TemporaryDirectory() as home:
        bare, seconds = run(home, "bare")[0], float(run(home, "capillary")[1][0])
    print(
        f"compiling the capillary's gradient: {seconds:.0f} s, {seconds / bare:.1f} times bare JAX"
    )


def draw(ratios: dict[str, float]) -> None:
    figure = Figure(figsize=(6, 2.4), layout="constrained")
    ax = figure.subplots()
    for start, shift in (("first", -0.2), ("next", 0.2)):
        widths = [ratios[f"{x}, {start} start, over bare JAX"] for x in ("fiber", "design")]
        bars = ax.barh([shift, 1 + shift], widths, 0.38, label=f"{start.capitalize()} start")
        ax.bar_label(bars, fmt="%.1f", padding=3)
    ax.axvline(1, color="k", linestyle=":")
    ax.set_yticks([0, 1], ["Run a fiber", "Three steps\nof a design"])
    ax.set(xlabel="CPU time, over a script that only starts JAX", xmargin=0.1, ylim=(1.5, -0.5))
    ax.legend(frameon=False)
    RESULTS.mkdir(exist_ok=True)
    figure.savefig(RESULTS / "startup.png", dpi=110)
    print("Wrote benchmarks/results/startup.png")


def main() -> None:
    compileall.compile_dir(ROOT / "jaxufo", quiet=1)  # as pip does when it installs
    rounds = [one_round() for _ in range(ROUNDS)]
    for name in rounds[0]:
        ratios = [x[name] for x in rounds]
        print(f"{name}: {statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})")
    draw({name: statistics.median(x[name] for x in rounds) for name in rounds[0]})
    capillary()


if __name__ == "__main__":
    main()
