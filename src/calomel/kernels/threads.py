"""Sharing a kernel's work among threads, so that no result depends on how many there are.

The work is a numbered sequence of tasks. Each thread takes the next number, waits until the
tasks that it depends on are finished, and does it. So a thread can join at any time: the main one
prepares the next weather first. All reading and writing stays on that thread.
"""

import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar, copy_context
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from threadpoolctl import threadpool_limits

from calomel.kernels.arrays import Indices
from calomel.kernels.cores import core_count
from calomel.kernels.jit import formula
from calomel.kernels.lanes import call

# Positions of the two counts, on different cache lines.
_TAKEN, _FINISHED = 0, 16
_SPINS_BEFORE_YIELDING = 20_000
_SPINS_BEFORE_SLEEPING = _SPINS_BEFORE_YIELDING + 2_000  # about a millisecond: far over a task
_YIELD = "SwitchToThread" if sys.platform == "win32" else "sched_yield"
_SLEEP, _NAP = ("Sleep", 1) if sys.platform == "win32" else ("usleep", 50)  # ms, or microseconds
_team: ContextVar[tuple[ThreadPoolExecutor, int] | None] = ContextVar("team", default=None)


def serial_blas() -> AbstractContextManager[object]:
    """The matrices are small: BLAS threads would only compete, and could reorder sums."""
    limits: AbstractContextManager[object] = threadpool_limits(limits=1, user_api="blas")
    return limits


@contextmanager
def using_threads(count: int | None) -> Iterator[None]:
    """Share work among `count` threads, or among every core. Outside this there is one."""
    cores = core_count()
    count = min(count or cores, cores)
    with serial_blas(), ThreadPoolExecutor(max(count - 1, 1)) as pool:
        token = _team.set((pool, count))
        try:
            yield
        finally:
            _team.reset(token)


def sharing(work: Callable[[Indices], None], most_threads: int) -> AbstractContextManager[None]:
    """Start `work(counts)` on the other threads. This one joins them when the block ends."""
    return _on_team(partial(work, np.zeros(2 * _FINISHED, np.int64)), most_threads)


def side_by_side(jobs: Sequence[AbstractContextManager[None]]) -> AbstractContextManager[None]:
    """Likewise for independent jobs, each a `sharing`.

    A job has one thread until another finds none left to begin, so its data stay in one cache.
    """
    waiting = iter(list(jobs))  # threads can share a list's iterator

    def work() -> None:
        for job in waiting:
            with job:
                pass

    return _on_team(work, len(jobs) + 1)


@contextmanager
def _on_team(work: Callable[[], None], most_threads: int) -> Iterator[None]:
    helpers = []
    if team := _team.get():
        pool, count = team
        others = range(min(count, most_threads) - 1)
        helpers = [pool.submit(copy_context().run, work) for _ in others]
    try:
        yield
    finally:
        work()
        for helper in helpers:
            if not helper.cancel():
                helper.result()


@formula
def take_task(counts: Indices) -> int:
    """The number of a task that no other thread will do."""
    task: int = _count_up(counts, _TAKEN)
    return task


@formula
def await_tasks(counts: Indices, finished: int) -> None:
    """Wait until this many tasks are finished."""
    spins = 0
    while _read(counts, _FINISHED) < finished:
        spins += 1
        if spins > _SPINS_BEFORE_SLEEPING:  # the other thread has lost its core
            _sleep()
        elif spins > _SPINS_BEFORE_YIELDING:
            _yield_core()


@formula
def finish_task(counts: Indices) -> None:
    """Publish what this thread has written."""
    _count_up(counts, _FINISHED)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    return builder.gep(array.data, [values[1]])


@intrinsic
def _count_up(_: Any, counts: Any, position: Any) -> Any:
    def lower(context: Any, builder: Any, *rest: Any) -> Any:
        one = ir.IntType(64)(1)
        return builder.atomic_rmw("add", _address(context, builder, *rest), one, "acq_rel")

    return types.int64(counts, types.intp), lower


@intrinsic
def _read(_: Any, counts: Any, position: Any) -> Any:
    def lower(context: Any, builder: Any, *rest: Any) -> Any:
        address = _address(context, builder, *rest)
        return builder.load_atomic(address, "acquire", align=8, typ=ir.IntType(64))

    return types.int64(counts, types.intp), lower


@intrinsic
def _yield_core(_: Any) -> Any:
    return types.int32(), lambda _, builder, *__: call(builder, _YIELD, ir.IntType(32))


@intrinsic
def _sleep(_: Any) -> Any:
    def lower(context: Any, builder: Any, *_: Any) -> Any:
        call(builder, _SLEEP, ir.VoidType(), ir.IntType(32)(_NAP))
        return context.get_dummy_value()

    return types.none(), lower
