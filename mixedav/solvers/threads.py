"""One BLAS thread for matrices too small to gain from more."""

from contextlib import AbstractContextManager
from functools import cache

import scipy.linalg  # noqa: F401 (loads the BLAS that the controller must find)
from threadpoolctl import ThreadpoolController

_controller = cache(ThreadpoolController)


def suited_to(zones: int) -> AbstractContextManager[object]:
    """Below 1,000 zones a second thread gains little, and on a busy machine it loses a factor of ten."""
    return _controller().limit(limits=1 if zones < 1000 else None, user_api="blas")
