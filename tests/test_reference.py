"""The examples in the docstrings."""

import doctest
from pathlib import Path

import jax.numpy as jnp
import pytest

import jaxufo as ufo

PUBLIC = {
    name: getattr(module, name)
    for module in (ufo, ufo.materials, ufo.objectives, ufo.io, ufo.plot, ufo.examples)
    for name in module.__all__
}
NAMES = {"ufo": ufo, "jnp": jnp, "Path": Path} | {x: vars(ufo.units)[x] for x in ufo.units.__all__}


@pytest.mark.long
@pytest.mark.parametrize("name", [x for x in PUBLIC if ">>>" in (PUBLIC[x].__doc__ or "")])
def test_an_example_prints_what_it_says(name, tmp_path, monkeypatch, as_a_user):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, NAMES, name, None, None)
    assert not doctest.DocTestRunner().run(example).failed
