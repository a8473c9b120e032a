"""Keeping BLAS to one thread."""

from contextlib import AbstractContextManager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

_thread_pools = cache(ThreadpoolController)


def one_thread() -> AbstractContextManager[Any]:
    """The solvers' matrices are small, and a pool of threads slows them many times over."""
    limited: AbstractContextManager[Any] = _thread_pools().limit(limits=1)
    return limited
