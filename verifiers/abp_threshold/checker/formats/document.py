"""Strict JSON, in which numbers stay exact and every value knows its place."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

from abp_threshold.checker.core.errors import InvalidInput
from abp_threshold.checker.core.text import quote
from abp_threshold.checker.formats.limits import MAX_BYTES, MAX_FIELDS, MAX_NESTING, MAX_VALUES
from abp_threshold.checker.formats.numerals import parse_rational

_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)  # even an unclosed one
_BRACKET = re.compile(r"[\[\]{}]")


@dataclass(slots=True)
class Node:
    """An object is a tuple of pairs, so no duplicate key is lost. A bare number is kept as its text."""

    value: object
    place: str

    def error(self, cause: str) -> InvalidInput:
        return InvalidInput(f"{self.place or 'top level'}: {cause}")

    def members(self) -> "dict[str, Node]":
        if not isinstance(self.value, tuple):
            raise self._expected("an object")
        if len(self.value) > MAX_FIELDS:
            raise self.error(f"{len(self.value):,} fields are past the limit of {MAX_FIELDS}")
        members: dict[str, Node] = {}
        for name, value in self.value:
            if name in members:
                raise self.error(f"duplicate key {quote(name)}")
            shown = name if name.isidentifier() and len(name) <= 60 else quote(name)
            members[name] = Node(value, f"{self.place}.{shown}" if self.place else shown)
        return members

    def fields(self, *required: str, optional: Sequence[str] = ()) -> "list[Node]":
        """The required fields, in the order asked for. An unknown field is an error."""
        members = self.members()
        unknown = [name for name in members if name not in required and name not in optional]
        faults = [f"unknown field {quote(name)}" for name in unknown[:3]]
        faults += [f"missing field {quote(name)}" for name in required if name not in members]
        if faults:
            raise self.error(", ".join(faults))
        return [members[name] for name in required]

    def items(self, least: int, most: int) -> "list[Node]":
        if not isinstance(self.value, list):
            raise self._expected("a list")
        if len(self.value) < least:
            raise self.error(f"needs at least {least} entries, and has {len(self.value)}")
        if len(self.value) > most:
            raise self.error(f"{len(self.value):,} entries are past the limit of {most:,}")
        return [Node(value, f"{self.place}[{i}]") for i, value in enumerate(self.value)]

    def text(self, meaning: str = "text") -> str:
        if not isinstance(self.value, str):
            raise self._expected(meaning)
        return self.value

    def rational(self) -> Fraction:
        text = self.text("a number")
        try:
            return parse_rational(text)
        except InvalidInput as error:
            raise self.error(str(error)) from None

    def count(self) -> int:
        number = self.rational()
        if number.denominator != 1 or number < 1:
            raise self._expected("a positive integer")
        return number.numerator

    def _expected(self, wanted: str) -> InvalidInput:
        if isinstance(self.value, tuple | list):
            found = "an object" if isinstance(self.value, tuple) else "a list"
        else:
            found = quote(self.value) if isinstance(self.value, str) else json.dumps(self.value)
        return self.error(f"expected {wanted}, found {found}")


def parse_document(data: bytes) -> Node:
    if len(data) > MAX_BYTES:
        raise InvalidInput(f"the file is past the limit of {MAX_BYTES:,} bytes")
    try:
        text = data.decode(json.detect_encoding(data))
    except UnicodeDecodeError as error:
        raise InvalidInput(
            f"byte {error.start}: not {error.encoding.upper()} text ({error.reason})"
        ) from None
    if not text or text.isspace():
        raise InvalidInput("the file is empty")
    unclosed = _limit_structure(text)
    try:
        root = Node(json.loads(text, object_pairs_hook=tuple, parse_int=str, parse_float=str), "")
    except json.JSONDecodeError as error:
        place, rest = f"line {error.lineno}, column {error.colno}", text[error.pos : error.pos + 20]
        cause = error.msg.removesuffix(" at").removesuffix(" starting")
        found = f" at {quote(rest.splitlines()[0])}" if rest.strip() else ""
        if rest.startswith(("]", "}")) and text[: error.pos].rstrip().endswith(","):
            cause = "Trailing comma"
        hint = "; the file seems truncated" if unclosed > 0 else ""
        raise InvalidInput(f"{place}: not JSON ({cause}){found}{hint}") from None
    _audit(root)
    return root


def _limit_structure(text: str) -> int:
    """Bounds the parser's depth and memory before it runs. Returns the number of brackets left open."""
    skeleton, strings = _STRING.subn("", text, count=2 * MAX_VALUES + 1)
    depth = 0
    for bracket in islice(_BRACKET.finditer(skeleton), 2 * MAX_VALUES + 1):
        depth += 1 if bracket[0] in "[{" else -1
        if depth > MAX_NESTING:
            line = skeleton.count("\n", 0, bracket.start()) + 1
            raise InvalidInput(
                f"line {line}: the nesting is past the limit of {MAX_NESTING} levels"
            )
    # If the scan above was cut short, either this refuses the text or the parser stops at a stray bracket.
    if strings > 2 * MAX_VALUES or sum(map(skeleton.count, "[{,")) > MAX_VALUES:
        raise InvalidInput(f"the file is past the limit of {MAX_VALUES:,} values")
    return depth


def _audit(node: Node) -> None:
    """Finds duplicate keys, NaN and infinities, also in fields that no reader visits."""
    if isinstance(node.value, tuple):
        for member in node.members().values():
            _audit(member)
    elif isinstance(node.value, list):
        for i, value in enumerate(node.value):
            if not isinstance(value, str):
                _audit(Node(value, f"{node.place}[{i}]"))
    elif isinstance(node.value, float):
        raise node.error(f"{json.dumps(node.value)} is not a finite number")
