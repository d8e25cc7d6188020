"""Imports, threads and interrupts."""

import _thread
import subprocess
import sys
import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose
from threadpoolctl import threadpool_info, threadpool_limits

from hfcore import _core
from hfcore._support.threads import use_threads
from hfcore.kernels import CoulombTable, Toeplitz, box_integral, davidson


def test_importing_the_package_leaves_the_kernels_and_scipy_sparse_alone():
    code = "import sys, hfcore, hfcore.uniform; print({'hfcore.kernels', 'scipy.sparse'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


def test_results_do_not_depend_on_the_thread_count():
    def run(threads):
        with use_threads(threads):
            matrix = Toeplitz(-np.asarray(CoulombTable(63, 1, source=31)))
            values = davidson(matrix, 2, tolerance=1e-6).values
            assert _core.max_threads() == threads
        return values

    assert_allclose(run(3), run(1), rtol=1e-14)


@pytest.mark.parametrize(
    "hours_of_work",
    [
        lambda: box_integral(np.ones((14, 14, 14)), 1, np.full((10**6, 3), 0.5)),
        lambda: davidson(Toeplitz([-1, 2, -1], 10**6), tolerance=1e-14, max_iterations=10**9),
        lambda: Toeplitz([-1, 2, -1], 10**5).solve(np.ones(10**5), tolerance=1e-30, max_iterations=10**9),
    ],
)
def test_ctrl_c_from_another_python_thread_stops_a_kernel(hours_of_work):
    timer = threading.Timer(0.3, _thread.interrupt_main)
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            hours_of_work()
    finally:
        timer.cancel()


def test_the_blas_limit_lasts_until_its_last_holder_leaves():
    def blas_threads():
        return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}

    with threadpool_limits(2, user_api="blas"):
        before, first, second = blas_threads(), use_threads(), use_threads()
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert blas_threads() == {1}
        second.__exit__(None, None, None)
        assert blas_threads() == before
