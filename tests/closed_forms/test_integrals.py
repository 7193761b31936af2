"""The guard around Arb's integrator, and what the closed forms leave behind in the process."""

import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import pytest
from flint import acb, arb, ctx

from abp_threshold import closed_form_bounds, i0_bounds
from abp_threshold.closed_forms.integrals import integrate, outside_main_thread

guarded_integral = outside_main_thread(integrate)


def test_an_integral_is_enclosed():
    ball = guarded_integral(lambda x, analytic: 1 / x, 1, 2).real
    assert ball.overlaps(arb(2).log()) and ball.rad() < 1e-12


def test_an_integral_in_the_main_thread_is_refused():
    with pytest.raises(RuntimeError, match="main thread"):
        integrate(lambda x, analytic: x, 0, 1)


@pytest.mark.parametrize("failure", [KeyboardInterrupt, MemoryError, ValueError])
@pytest.mark.parametrize("call", [0, 1, 5])
def test_no_exception_in_an_integrand_is_lost(failure, call):
    calls = count()

    def inner(x, analytic):
        if next(calls) == call:
            raise failure
        return x.exp()

    with pytest.raises(failure):
        guarded_integral(lambda x, analytic: integrate(inner, 0, acb(1)), 0, 1)


def test_an_interrupt_is_raised_outside_the_integrand():
    threads = []

    def integrand(x, analytic):
        if not threads:
            signal.raise_signal(signal.SIGINT)
        threads.append(threading.current_thread())
        return x.exp()

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            guarded_integral(integrand, 0, 1)
    finally:
        signal.signal(signal.SIGINT, before)
    assert threads and threading.main_thread() not in threads


def test_several_threads_get_the_same_bounds_and_leave_nothing_behind():
    margins = [-1, 2, -2, 0, -1, 2]
    expected = [closed_form_bounds(kappa) for kappa in margins]
    threads = threading.active_count()
    with ctx.workprec(71):
        with ThreadPoolExecutor(3) as pool:
            assert list(pool.map(closed_form_bounds, margins)) == expected
        i0_bounds()
        assert ctx.prec == 71
    assert threading.active_count() <= threads


GROWTH = """
from abp_threshold import closed_form_bounds

def resident_pages():
    return int(open("/proc/self/statm").read().split()[1])

for kappa in -1, -2, -3:
    closed_form_bounds(kappa)
before = resident_pages()
for step in range(12):
    closed_form_bounds(-1 - step / 8)
print(resident_pages() - before)
"""

FORK = """
import os, signal, threading
from abp_threshold import closed_form_bounds

expected = closed_form_bounds(-1)
busy = threading.Thread(target=lambda: [closed_form_bounds(-2) for _ in range(3)])
busy.start()
for _ in range(3):
    if os.fork() == 0:
        signal.alarm(60)
        os._exit(closed_form_bounds(-1) != expected)
    print(os.wait()[1])
"""


def output_of(script):
    command = [sys.executable, "-c", script]
    return subprocess.run(command, capture_output=True, check=True, timeout=200).stdout


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_memory_does_not_grow_with_the_number_of_margins():
    assert int(output_of(GROWTH)) < 400


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
def test_a_child_forked_during_another_threads_integral_can_integrate():
    assert output_of(FORK).split() == [b"0"] * 3
