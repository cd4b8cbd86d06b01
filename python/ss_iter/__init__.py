"""How close does a neighbour-to-neighbour method get, and how soon, under changing inputs and faults?

Graphs go in, and DataFrames and figures come out. The numbers are those of the `ss-iter` command.

>>> import ss_iter
>>> results = ss_iter.run({"kind": "ring", "n": 20}, trials=100, faults={"loss": 0.3})
>>> figure = ss_iter.plot(results)
"""

from importlib import import_module
from typing import TYPE_CHECKING

from . import _native
from ._messages import Error, Warning

__version__ = _native.VERSION
__all__ = [
    "Calibration",
    "Error",
    "Figure",
    "Solution",
    "Warning",
    "analyze",
    "calibrate",
    "plot",
    "run",
    "solve",
    "stress",
    "trace",
    "track",
]

if TYPE_CHECKING:
    from ._figures import Figure, plot
    from ._sensors import Calibration, calibrate, track
    from ._simulation import analyze, run, stress, trace
    from ._solving import Solution, solve
else:
    # These are loaded on first use, so that the `ss-iter` command does not wait for pandas.
    def __getattr__(name):
        if name in __all__:
            for module_name in ("_figures", "_sensors", "_simulation", "_solving"):
                module = import_module(f".{module_name}", __name__)
                globals().update({item: getattr(module, item) for item in module.__all__})
            return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return [*__all__, "__version__"]
