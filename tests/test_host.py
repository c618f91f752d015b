"""farfield inside someone else's process: its limits, its signals, its missing packages."""

import os
import signal
import sys
import time

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import farfield as ff
from farfield import _core, multibeam
from processes import run_python

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's signals and limits")
threaded = pytest.mark.skipif(_core.usable_threads(2) < 2, reason="needs OpenMP and two cores")

WORK = """
    def threads_started():
        before = len(os.listdir("/proc/self/task"))
        array, grid = ff.sunflower(2000), ff.Grid.az_el(np.arange(90), np.arange(80))
        assert abs(array.factor(grid, path="direct")[0, 0] - 2000) < 1e-5
        return len(os.listdir("/proc/self/task")) - before
"""


@linux
@threaded
@pytest.mark.parametrize("count", [1, 3])
def test_omp_num_threads_is_followed(count):
    started = run_python(WORK, "print(threads_started())", OMP_NUM_THREADS=str(count))
    assert int(started) == count - 1


@threaded
def test_threadpoolctl_is_followed():
    before = _core.usable_threads(0)
    with threadpool_limits(1, "openmp"):
        assert _core.usable_threads(0) == 1
    assert _core.usable_threads(0) == before


@linux
@threaded
def test_bound_threads_do_not_share_one_core():
    cores = run_python(
        WORK,
        """
        assert threads_started() == 1
        print(max(len(os.sched_getaffinity(int(task))) for task in os.listdir("/proc/self/task")))
        """,
        OMP_PROC_BIND="true",
        OMP_NUM_THREADS="2",
    )
    assert int(cores) == len(os.sched_getaffinity(0))


CAP = """
    import resource
    def cap(spare):
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + spare, resource.RLIM_INFINITY))
"""


@linux
def test_a_memory_cap_gives_memory_error():
    run_python(
        CAP,
        """
        import pytest
        sparse, huge = ff.sunflower(100, 150), ff.Array(np.random.default_rng(0).random((10**6, 3)))
        grid = ff.Grid.theta_phi(np.arange(90), np.arange(360))
        calls = [
            lambda: sparse.factor(grid, path="gridding"),
            lambda: huge.factor(grid),
            lambda: ff.Plan(huge, grid),
        ]
        ff.Plan(sparse, grid), sparse.factor(grid)
        cap(20 << 20)
        for call in calls:
            with pytest.raises(MemoryError):
                call()
        assert abs(sparse.factor(grid)[0, 0] - 100) < 1e-6
        """,
        MALLOC_ARENA_MAX="1",
    )


@linux
def test_the_work_is_done_where_no_thread_can_start():
    code = "ff.sunflower, ff.Grid; cap(3 << 20); print(threads_started())"
    assert int(run_python(WORK, CAP, code, OMP_NUM_THREADS="4")) < 3


def test_without_finufft_and_matplotlib():
    run_python("""
        import sys, pytest
        sys.modules["finufft"] = sys.modules["matplotlib"] = None
        from farfield import *
        array = Array(np.random.default_rng(0).uniform(-2, 2, (20_000, 3)))
        grid = Grid.theta_phi(np.arange(90), np.arange(90))
        exact = np.exp(2j * np.pi * array.positions[:, 2]).sum()
        assert abs(array.factor(grid)[0, 0] - exact) < 1e-4
        assert round(analyze(linear(16)).peak_sidelobe_db) == -13
        with pytest.raises(ImportError, match="matplotlib"):
            plot.layout(array)
    """)


def cloud(count, axes=3, size=20):
    return ff.Array(np.random.default_rng(0).uniform(-size, size, (count, axes)))


def spread(count):
    return ff.Directions.theta_phi(np.linspace(0, 90, count), np.linspace(0, 1e5, count))


def many_beams():
    return multibeam.Beams(ff.rectangular(32, 32), spread(600))


BORESIGHT, SPARSE = ff.Directions.uv(0, 0), ff.rectangular(6, 6, 2)
RING = ff.Region.uv_ring(0, 1.25)

# Each takes many seconds. Its input is built before the clock starts.
LONG_CALLS = {
    "direct": lambda: (cloud(10**5).factor, spread(10**6), {"path": "direct"}),
    "gridding": lambda: (
        cloud(100, 2, 400).factor,
        spread(10**4),
        {"path": "gridding", "weights": np.ones((300, 100))},
    ),
    "nufft": lambda: (cloud(10**5, 3, 12).factor, spread(10**6), {"path": "nufft"}),
    "plan": lambda: (ff.Plan(cloud(10**5), spread(10**6)).adjoint, np.ones(10**6), {}),
    "analyze": lambda: (lambda array: ff.analyze(array).lobes, cloud(20_000, 3, 60), {}),
    "directivity": lambda: (
        lambda analysis: analysis.directivity_dbi,
        ff.analyze(cloud(200_000, 2, 500), region=ff.Region.cone(0.1)),
        {},
    ),
    "jitter": lambda: (ff.jitter, SPARSE, 2, {"sampler": "markov", "sweeps": 10**9}),
    "jitter_study": lambda: (ff.jitter_study, SPARSE, 0.5, {"trials": 10**6}),
    "optimize_positions": lambda: (ff.optimize_positions, SPARSE, 0.5, {"starts": 10**5}),
    "optimize_tiling": lambda: (
        ff.optimize_tiling,
        [ff.rectangular(5, 5, 1)] * 16,
        {"aperture": 25, "min_distance": 1, "region": RING},
    ),
    "synthesize": lambda: (
        ff.synthesize,
        ff.rectangular(90, 90),
        BORESIGHT,
        ff.Envelope(None, -40).ring(np.inf, 0, 0.04),
        {},
    ),
    "solve_hermitian": lambda: (ff.solve_hermitian, np.eye(6000, dtype=complex), np.ones(6000), {}),
    "scan": lambda: (ff.scan, SPARSE, np.linspace(0, 60, 10**5), {}),
    "noise_temperature": lambda: (
        ff.noise_temperature,
        SPARSE,
        np.linspace(0, 60, 10**5),
        {"tilt_deg": 9},
    ),
    "distortion": lambda: (multibeam.distortion, many_beams(), {}),
    "minimize_papr": lambda: (multibeam.minimize_papr, many_beams(), {}),
    "papr_statistics": lambda: (multibeam.papr_statistics, many_beams(), 10**6, {}),
}


@linux
@pytest.mark.parametrize("name", LONG_CALLS)
def test_ctrl_c_is_heeded_within_a_second(name):
    """The second is counted in the processor time of the calling thread, so load cannot fail it."""
    function, *arguments, options = LONG_CALLS[name]()
    delay = 0.5
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    start = time.thread_time()
    signal.setitimer(signal.ITIMER_REAL, delay)
    try:
        with pytest.raises(KeyboardInterrupt):
            function(*arguments, **options)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
    assert time.thread_time() - start < delay + 1
