"""The two ways in which a run ends without a proof."""


class InvalidInput(ValueError):
    """Bad usage, or input that is unreadable, malformed or past a limit (exit status 2)."""


class NotProved(Exception):
    """Well-formed input whose claim was not proved (exit status 1)."""
