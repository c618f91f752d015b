"""Fast, exact far-field patterns of phased and MIMO antenna arrays."""

import importlib

# At once, since it must see every fork.
from . import _core as _core

__version__ = "0.1.0"

_homes: dict[str, str] = {}


def _public_names() -> dict[str, str]:
    """The module of each, from the lines `from module import name as name` of the stub."""
    if not _homes:
        with open(f"{__path__[0]}/__init__.pyi", encoding="utf-8") as stub:
            lines = [line.split() for line in stub if line.startswith("from ")]
        _homes.update({words[3]: words[1] for words in lines})
    return _homes


def __getattr__(name: str) -> object:
    """Each name is imported when it is first used, so a program pays only for what it needs."""
    if name == "__all__":
        return sorted(_public_names())
    if (home := _public_names().get(name)) is None:
        raise AttributeError(f"module 'farfield' has no attribute {name!r}")
    module = importlib.import_module(home + name if home == "." else home, __name__)
    globals()[name] = module if home == "." else getattr(module, name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*_public_names(), "__version__"]
