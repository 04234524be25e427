"""Records a release: `python -m tests.release.record FOLDER`, with that release installed."""

import json
import sys
from pathlib import Path

import numpy as np

import jaxufo as ufo

from . import programs
from .surface import describe, entries

folder = Path(sys.argv[1])
folder.mkdir()
rows = (f"{json.dumps(name)}: {json.dumps(describe(name))}" for name in entries())
(folder / "surface.json").write_text("{\n" + ",\n".join(rows) + "\n}\n")
np.savez_compressed(folder / "results.npz", **{k: run() for k, run in programs.RESULTS.items()})
ufo.io.save(folder / "solution.nc", ufo.propagate(programs.beam(), programs.cell(), saves=2))
for tree in (programs.parts, programs.with_functions):
    result = ufo.DesignResult(tree(), 1.0, np.ones(2), 1, "done")
    ufo.io.save(folder / f"{tree.__name__}.nc", result)
programs.scan(folder / "scan")
programs.design(folder / "checkpoint.npz", steps=4)
np.save(folder / "history.npy", programs.design(None, steps=20).history)
