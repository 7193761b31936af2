"""Arb's integrator, made safe against exceptions in an integrand.

python-flint 0.9.0 can lose such an exception, Ctrl-C above all, and return a narrow ball that is wrong.
"""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from flint import acb, arb

Integrand = Callable[[acb, bool], acb]


def integrate(
    integrand: Integrand, start: acb | arb | int, end: acb | arb | int, **tolerances: Any
) -> acb:
    if threading.current_thread() is threading.main_thread():
        # Python runs signal handlers in the main thread alone. Leaving the block waits for the worker.
        with ThreadPoolExecutor(1) as worker:
            return worker.submit(integrate, integrand, start, end, **tolerances).result()
    failures: list[BaseException] = []

    def guarded(x: acb, analytic: bool) -> acb:
        try:
            return acb(0) if failures else integrand(x, analytic)
        except BaseException as failure:
            failures.append(failure)
            return acb(0)

    ball: acb = acb.integral(guarded, start, end, **tolerances)
    if failures:
        raise failures[0]
    return ball
