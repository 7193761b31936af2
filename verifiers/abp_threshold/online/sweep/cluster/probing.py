"""Asking a scheduler or a worker what it has installed, in a way that leaves it alive."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from abp_threshold.online.sweep.installation import PACKAGE, difference, installation


@dataclass(frozen=True)
class Flaw:
    text: str  # follows the machine's name
    loads_tasks: bool = False


async def probe(call: Callable[..., Awaitable[Any]]) -> Flaw | None:
    """`call(function, *arguments)` runs a function there. An OSError means that it was not reached."""
    ours = installation()[0]
    try:
        release = await call(
            version, PACKAGE
        )  # by the standard library, which any release can answer
    except PackageNotFoundError:
        return Flaw(f"does not have {PACKAGE} installed")
    try:
        other = difference(await call(installation))
    except OSError:
        raise
    except Exception as error:
        if release != ours:
            return Flaw(f"has {PACKAGE} {release}, not {ours}")
        return Flaw(
            f"has {PACKAGE} {release} with other code than here, or it is broken ({type(error).__name__})"
        )
    return None if other is None else Flaw(f"has {other}", loads_tasks=True)
