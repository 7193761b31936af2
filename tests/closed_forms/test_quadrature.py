import signal
import threading
from itertools import count

import pytest
from flint import acb, arb

from abp_threshold.closed_forms.quadrature import integrate


def test_an_integral_is_enclosed():
    ball = integrate(lambda x, analytic: 1 / x, 1, 2).real
    assert ball.overlaps(arb(2).log()) and ball.rad() < 1e-12


@pytest.mark.parametrize("failure", [KeyboardInterrupt, MemoryError, ValueError])
@pytest.mark.parametrize("call", [0, 1, 5])
def test_no_exception_in_an_integrand_is_lost(failure, call):
    calls = count()

    def inner(x, analytic):
        if next(calls) == call:
            raise failure
        return x.exp()

    with pytest.raises(failure):
        integrate(lambda x, analytic: integrate(inner, 0, acb(1)), 0, 1)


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
            integrate(integrand, 0, 1)
    finally:
        signal.signal(signal.SIGINT, before)
    assert threads and threading.main_thread() not in threads
