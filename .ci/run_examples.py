"""Runs the Python blocks of Markdown files: each file as one program, in an empty folder.

A `text` block right after one is what it prints, and a picture after that is what it draws.
Their numbers must agree with the run's. With --store, both are written anew instead.
A block marked `py` is not ours to run. If it prints something, --peers names the Python for it.
"""

import argparse
import contextlib
import io
import math
import re
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
from pictures import with_palette

_BLOCK = re.compile(
    r"^```(?P<language>python|py)\n(?P<code>.*?)^```\n"
    r"(\n```text\n(?P<printed>.*?)^```\n)?"
    r"(\n!\[[^\]]*\]\((?P<picture>[^)]*)\))?",
    re.MULTILINE | re.DOTALL,
)
_NUMBER = re.compile(r"(-?\d+\.?\d*(?:e[+-]?\d+)?)")
_AGREEMENT = 0.02  # another machine takes other steps


def agrees(stored: str, printed: str) -> bool:
    """Whether the words are the same, and the numbers near."""
    old, new = (_NUMBER.split(" ".join(x.split())) for x in (stored, printed))
    pairs = zip(map(float, old[1::2]), map(float, new[1::2]), strict=False)
    return old[::2] == new[::2] and all(math.isclose(*x, rel_tol=_AGREEMENT) for x in pairs)


def execute(block: re.Match, source: Path, names: dict) -> str:
    """What it prints."""
    padding = "\n" * block.string.count("\n", 0, block.start("code"))  # for the lines of tracebacks
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(compile(padding + block["code"], source, "exec"), names)
    return printed.getvalue()


def run(page: Path, store: bool, peers: Path | None) -> None:
    names, start = {"__name__": "__main__"}, time.perf_counter()

    def renewed(block: re.Match) -> str:
        if block["language"] == "python":
            printed = execute(block, page, names)
        elif peers and block["printed"] is not None:
            printed = subprocess.check_output([peers, "-c", block["code"]], text=True)
        else:
            return block[0]
        if block["picture"]:
            if not plt.get_fignums():
                sys.exit(f"{page}: no figure was drawn for {block['picture']}.")
            if store:
                plt.savefig(png := io.BytesIO(), dpi=110)
                (page.parent / block["picture"]).write_bytes(with_palette(png.getvalue()))
            plt.close("all")
        if block["printed"] is None:
            return block[0]
        if not (store or agrees(block["printed"], printed)):
            sys.exit(f"{page} is out of date. Run `make pages`. It now prints:\n{printed}")
        first, last = block.span("printed")
        return block.string[block.start() : first] + printed + block.string[last : block.end()]

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        text = _BLOCK.sub(renewed, page.read_text("utf-8"))
    plt.close("all")
    if store:
        page.write_text(text, "utf-8")
    if len(names) > 1:
        print(f"{page.parent.name}/{page.name}: {time.perf_counter() - start:.0f} s", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--store", action="store_true")
    parser.add_argument("--peers", type=lambda name: Path(name).absolute())
    parser.add_argument("pages", nargs="+", type=Path)
    arguments = parser.parse_args()
    plt.switch_backend("Agg")
    warnings.simplefilter("error", UserWarning)  # which ours all are
    warnings.filterwarnings("ignore", "FigureCanvasAgg is non-interactive")
    for page in arguments.pages:
        run(page.resolve(), arguments.store, arguments.peers)
