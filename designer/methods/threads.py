"""On matrices this small, BLAS threads mostly wait for each other, and their count changes the rounding."""

from contextlib import AbstractContextManager
from functools import cache

import scipy.linalg  # noqa: F401  (its BLAS must be loaded before the controller looks for it)
from threadpoolctl import ThreadpoolController

_controller = cache(ThreadpoolController)


def one_thread() -> AbstractContextManager:
    return _controller().limit(limits=1, user_api="blas")
