import errno

import pytest

from abp_threshold.checker.core.errors import InvalidInput, NotProved, describe_failure


@pytest.mark.parametrize("kind", [InvalidInput, NotProved])
def test_our_own_errors_speak_for_themselves(kind):
    assert describe_failure(kind("the cause")) == "the cause"


@pytest.mark.parametrize(
    ("error", "cause"),
    [
        (MemoryError(), "out of memory"),
        (OSError(errno.ENOSPC, "No space left", "a.json"), "No space left (a.json)"),
        (OSError(errno.EIO, "Input/output error"), "Input/output error"),
        (OSError("no number"), "no number"),
        (KeyError(3), "internal error (KeyError: 3)"),
    ],
    ids=["memory", "file", "no file", "no number", "internal"],
)
def test_any_other_error_gets_one_line(error, cause):
    assert describe_failure(error) == f"the run did not finish: {cause}"
