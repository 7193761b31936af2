"""What was left out of a table or had to be guessed, so that nothing is misread in silence."""

from collections import Counter

LINES_NAMED = 20  # for each kind of note


class Notes:
    def __init__(self) -> None:
        self._texts: list[str] = []
        self._counts: Counter[str] = Counter()
        self._last_lines: dict[str, int] = {}

    def add(self, text: str) -> None:
        self._texts.append(text)

    def add_line(self, number: int, fate: str, excerpt: str = "") -> None:
        self._counts[fate] += 1
        self._last_lines[fate] = number
        if self._counts[fate] <= LINES_NAMED:
            self.add(f"line {number} ({excerpt}) {fate}" if excerpt else f"line {number} {fate}")

    def texts(self) -> list[str]:
        return self._texts + [
            f"each of {count - LINES_NAMED:,} more line(s), up to line {self._last_lines[fate]}, {fate}"
            for fate, count in self._counts.items()
            if count > LINES_NAMED
        ]
