"""Discrete-event and queueing simulation from a table of pure rules.

The stub beside this file lists the public names. Each is imported when it is first used, so that
the command line starts quickly.
"""

import lazy_loader

_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    globals()[name] = _load(name)  # rules read tt.NEVER too often to look it up each time
    return globals()[name]
