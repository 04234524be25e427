"""Writes `docs/validation.md` and its figures: `python -m validation PEER_PYTHON`.

It fails if a row disagrees and gives no reason, or gives one and agrees.
"""

import argparse
import math
import re
import sys
import textwrap
import warnings
from pathlib import Path

from matplotlib.figure import Figure

from . import closed_forms, peers, published, tutorial
from .row import Check, Row, Value

_DOCS = Path(__file__).parent.parent / "docs"
_OPENING = """# Validation

These are results that we did not produce, and what jaxufo gives for them. `make validation` runs
every case and writes this page. Each case has a tolerance that suits its source: tight for an exact
formula, and the scatter for data. A difference past it is in bold, and its case says why.

Dotted lines and crosses are theirs. [The tutorial](models/tutorial.md) is Y.-H. Chen's. The
exchange of beams with lasy is checked [on its own page](reference/openpmd.md#agreement-with-lasy).

| Case | Source | Quantity | Theirs | Ours | Difference |
|---|---|---|---|---|---|
"""


def _name(row: Row) -> str:
    return "-".join(re.sub(r"[^\w\s-]", "", row.title.lower()).split())


def _cells(value: Value) -> list[str]:
    digits = min(max(math.ceil(-math.log10(value.within)) + 1, 3), 6)
    numbers = [f"{float(x):.{digits}g} {value.unit}".strip() for x in (value.theirs, value.ours)]
    share = value.difference
    text = (
        f"{100 * share:.{int(share < 0.1)}f}%"
        if share > 1e-3
        else f"{share:.0e}"
        if share > 1e-12
        else "Rounding"
    )
    return [value.name, *numbers, text if value.agrees else f"**{text}**"]


def _lines(row: Row) -> str:
    first = [f"[{row.title}](#{_name(row)})", row.source]
    rows = [[*(["", ""] if j else first), *_cells(x)] for j, x in enumerate(row.values)]
    return "".join(f"| {' | '.join(x)} |\n" for x in rows)


def _section(row: Row) -> str:
    texts = [row.text, *[f"**Why we differ.** {row.reason}"] * bool(row.reason)]
    filled = [textwrap.fill(" ".join(x.split()), 105, break_on_hyphens=False) for x in texts]
    picture = f"![{row.title}](images/validation/{_name(row)}.png)"
    return "\n" + "\n\n".join([f"### {row.title}", *filled, picture]) + "\n"


def _run(check: Check) -> Row:
    figure = Figure(figsize=(5.6, 3), layout="constrained")
    row = check(ax := figure.subplots())
    ax.legend(frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)
    figure.savefig(_DOCS / f"images/validation/{_name(row)}.png", dpi=100)
    print(_lines(row), end="", flush=True)
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", metavar="PEER_PYTHON")
    warnings.simplefilter("error", UserWarning)
    groups = {
        "The tutorial": tutorial.CHECKS,
        "Closed forms": closed_forms.CHECKS,
        "Published results": published.CHECKS,
        "Other codes": peers.checks(parser.parse_args().python),
    }
    found = {name: list(map(_run, checks)) for name, checks in groups.items()}
    rows = [row for group in found.values() for row in group]
    if odd := [x.title for x in rows if all(y.agrees for y in x.values) == bool(x.reason)]:
        sys.exit(f"These rows do not come out as they say: {', '.join(odd)}.")
    parts = [f"\n## {name}\n{''.join(map(_section, group))}" for name, group in found.items()]
    (_DOCS / "validation.md").write_text("".join([_OPENING, *map(_lines, rows), *parts]), "utf-8")


if __name__ == "__main__":
    main()
