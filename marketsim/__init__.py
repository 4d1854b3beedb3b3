"""An agent-based electricity market simulator. Begin with `run`, `compare` and `Simulation`.

Example: `marketsim.run("starter", days=2).summary["mean_price"]`
"""

from importlib import import_module
from typing import Any

import lazy_loader

# `__init__.pyi` lists the public names. Each is imported
# on first use, so that `marketsim --help` does not wait for the solver stack.
_public, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("power-marketsim")
    return _public(name)
