"""Runs notebooks and stores their outputs. With --check, runs them reduced and stores nothing.

A cell whose metadata name a "picture" also writes its figure to that file in `docs/images`.
"""

import argparse
import base64
import os
import sys
import tempfile
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from pictures import with_palette

_MOST_BYTES = 500_000
_IMAGES = Path(__file__).parent.parent / "docs/images"


def run(path: Path, check: bool) -> None:
    notebook, start = nbformat.read(path, as_version=4), time.perf_counter()
    if check and "image/png" not in path.read_text("utf-8"):
        sys.exit(f"{path} was committed without its figures. Run `make notebooks`.")
    with tempfile.TemporaryDirectory() as folder:
        client = NotebookClient(notebook, timeout=900, record_timing=False, coalesce_streams=True)
        client.execute(cwd=folder)
    for cell in notebook.cells:
        outputs = cell.get("outputs", [])
        noise = [output for output in outputs if output.get("name") == "stderr"]
        if any("Warning" in output.text for output in noise):
            sys.exit(f"{path} warned:\n{''.join(output.text for output in noise)}")
        outputs[:] = [output for output in outputs if output not in noise]  # progress bars
        for data in (output.data for output in outputs if "image/png" in output.get("data", {})):
            smaller = with_palette(base64.b64decode(data["image/png"]))
            data["image/png"] = base64.b64encode(smaller).decode()
            if "picture" in cell.metadata and not check:
                (_IMAGES / cell.metadata.picture).write_bytes(smaller)
    if not check:
        nbformat.write(notebook, path)
    if path.stat().st_size > _MOST_BYTES:
        sys.exit(f"{path} is over {_MOST_BYTES} bytes. Make its figures smaller.")
    print(f"{path.name}: ran in {time.perf_counter() - start:.0f} s", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true")
    parser.add_argument("paths", nargs="+", type=Path)
    arguments = parser.parse_args()
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    if arguments.check:
        os.environ["JAXUFO_QUICK"] = "1"
    for path in arguments.paths:
        run(path, arguments.check)
