from functools import partial

import numba
import numpy as np
import pytest

from calomel.kernels import cores
from calomel.kernels.threads import (
    await_tasks,
    finish_task,
    sharing,
    side_by_side,
    take_task,
    using_threads,
)


@numba.njit(nogil=True)
def chain(counts, values):
    task = take_task(counts)
    while task < len(values) - 1:
        await_tasks(counts, task)
        values[task + 1] += values[task] + 1
        finish_task(counts)
        task = take_task(counts)


@pytest.mark.parametrize("threads", [1, 2])
def test_each_piece_is_done_once_and_after_those_that_it_waits_for(threads):
    values = np.zeros(2000, np.int64)
    with using_threads(threads), sharing(lambda counts: chain(counts, values), threads):
        pass
    np.testing.assert_array_equal(values, np.arange(2000))


def test_no_thread_is_still_working_when_an_error_leaves_the_block():
    values = np.zeros(2000, np.int64)
    with using_threads(2):
        with pytest.raises(KeyError), sharing(lambda counts: chain(counts, values), 2):
            raise KeyError
        assert values[-1] == 1999


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("jobs", [0, 1, 7])
def test_jobs_side_by_side_are_each_done_once(threads, jobs):
    *others, last = values = np.zeros((jobs + 1, 2000), np.int64)
    with using_threads(threads):
        shared = [sharing(partial(chain, values=each), threads) for each in others]
        with side_by_side(shared), sharing(partial(chain, values=last), threads):
            pass
        assert (values == np.arange(2000)).all()


def control_groups(root, files):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": "3:memory:/other\n0::/job/step\n"}).items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return root


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"cpu.max": "150000 100000\n"}, {1.5}),
        ({"cpu.max": "max 100000\n"}, set()),
        ({"job/cpu.max": "200000 100000", "job/step/cpu.max": "max 100000"}, {2}),
        ({"cpu/cpu.cfs_quota_us": "50000\n", "cpu/cpu.cfs_period_us": "100000\n"}, {0.5}),
        ({"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, set()),
    ],
)
def test_a_containers_quota_is_found(tmp_path, files, expected):
    assert set(cores.cpu_quotas(control_groups(tmp_path, files))) == expected


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"memory.max": "4000\n"}, {4000}),
        ({"job/memory.max": "2000\n", "job/step/memory.max": "max\n"}, {2000}),
        ({"memory/other/memory.limit_in_bytes": "3000\n"}, {3000}),
        ({"memory/stranger/memory.limit_in_bytes": "3000\n"}, set()),
    ],
)
def test_a_jobs_limit_of_memory_is_found(tmp_path, files, expected):
    assert set(cores.memory_quotas(control_groups(tmp_path, files))) == expected


def test_threads_keep_within_the_quota(monkeypatch):
    monkeypatch.setattr(cores, "cpu_quotas", lambda: iter([0.5]))
    assert cores.core_count() == 1
