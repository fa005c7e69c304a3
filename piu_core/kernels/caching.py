"""Where machine code is kept between runs.

Numba's cache misses edits to a callee or a constant in another file. So each module gets a cache
folder named after its own source and after the kernels and constants that it imports.
"""

from __future__ import annotations

import hashlib
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
import numpy as np

_digests: dict[str, str] = {}


@contextmanager
def cached_beside(function: Callable[..., Any]) -> Iterator[bool]:
    """Point Numba at the cache folder of this function's module. Gives whether there is one."""
    config: Any = numba.config
    root, previous = _cache_root(), config.CACHE_DIR
    if root is not None:
        config.CACHE_DIR = str(root / _digest(function.__module__))
    try:
        yield root is not None
    finally:
        config.CACHE_DIR = previous


def _digest(module_name: str) -> str:
    if module_name not in _digests:
        module = sys.modules[module_name]
        files = Path(str(module.__file__)), *sorted(Path(__file__).parent.glob("*.py"))
        source = b"".join(file.read_bytes() for file in files)
        names = _globals_of(module).encode()
        _digests[module_name] = hashlib.sha256(source + names).hexdigest()[:12]
    return _digests[module_name]


def _globals_of(module: ModuleType) -> str:
    package = module.__name__.partition(".")[0]
    names = {name: value for name, value in vars(module).items() if not name.startswith("__")}
    return repr([(name, _frozen(names[name], package)) for name in sorted(names)])


def _frozen(value: object, package: str) -> object:
    """What Numba would build into machine code from a global, in a form with a stable repr."""
    if isinstance(value, int | float | complex | str | np.generic | np.dtype):
        return value
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, tuple):
        return [_frozen(each, package) for each in value]
    if isinstance(value, partial):  # a decorator, with its options
        return [(k, sorted(v) if isinstance(v, set) else v) for k, v in value.keywords.items()]
    if isinstance(value, ModuleType):
        return _globals_of(value) if value.__name__.startswith(f"{package}.") else None
    return getattr(value, "_fields", None), _digests.get(getattr(value, "__module__", ""))


@cache
def _cache_root() -> Path | None:
    """The first writable cache folder. With none, kernels are compiled in every process."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    for folder in (
        os.environ.get("NUMBA_CACHE_DIR"),
        Path(__file__).parents[1] / "__pycache__" / "kernels",
        Path(user_cache) / "piu-lab",
    ):
        if not folder:
            continue
        try:
            Path(folder).mkdir(parents=True, exist_ok=True)
        except OSError:
            continue
        if os.access(folder, os.W_OK):
            return Path(folder)
    return None
