"""Runs the Python blocks of Markdown files: each file as one program, in an empty folder."""

import os
import re
import sys
import tempfile
import time
import warnings
from pathlib import Path

_BLOCK = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)


def run(page: Path) -> None:
    text, names, start = page.read_text("utf-8"), {"__name__": "__main__"}, time.perf_counter()
    for block in _BLOCK.finditer(text):
        padding = "\n" * text.count(
            "\n", 0, block.start(1)
        )  # tracebacks then give the page's lines
        exec(compile(padding + block[1], page, "exec"), names)
    print(f"{page.name}: ran in {time.perf_counter() - start:.0f} s", flush=True)


if __name__ == "__main__":
    os.environ["MPLBACKEND"] = "Agg"
    warnings.simplefilter("error", UserWarning)  # which ours all are
    pages, home = [Path(name).resolve() for name in sys.argv[1:]], Path.cwd()
    for page in pages:
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            run(page)
            os.chdir(home)
