"""The examples in the docstrings, the README and the manual."""

import doctest
import re
from importlib import import_module
from pathlib import Path

import pytest

import ss_iter

ROOT = Path(__file__).parents[2]
FUNCTIONS = [name for name in ss_iter.__all__ if name.islower()]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_function_has_an_example_that_holds(name):
    function = getattr(ss_iter, name)
    names = dict(vars(import_module(function.__module__)))
    (test,) = doctest.DocTestFinder().find(function, globs=names)
    failed, tried = doctest.DocTestRunner().run(test)
    assert tried and not failed


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manual(page, configs):
    blocks = re.findall(r"^```python\n(.*?)^```", (ROOT / page).read_text(), re.DOTALL | re.MULTILINE)
    exec("\n".join(blocks), {})
    assert (configs / "figure.pdf").exists()
