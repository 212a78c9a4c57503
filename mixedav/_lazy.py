"""A package's names, loaded on first use, so that the command starts without pandas, SciPy or CVXPY."""

from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from typing import Any


def on_first_use(namespace: dict[str, Any], homes: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """`__getattr__` and `__dir__` for a package's `globals()`. `homes` has the modules to look in, lightest first."""
    package, public = namespace["__name__"], namespace["__all__"]

    def load(name: str) -> Any:
        if name.isidentifier() and find_spec(f"{package}.{name}"):
            return import_module(f"{package}.{name}")
        if name not in public:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        modules = (import_module(f"{package}.{home}") for home in homes.split())
        namespace[name] = next(getattr(module, name) for module in modules if hasattr(module, name))
        return namespace[name]

    return load, lambda: sorted({*namespace, *public})
