"""Read strict JSON, in which numbers stay exact and every value knows its place in the file."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

from abp_threshold.checker.core.errors import InvalidInput, quote
from abp_threshold.checker.formats.limits import MAX_BYTES, MAX_FIELDS, MAX_NESTING, MAX_VALUES
from abp_threshold.checker.formats.numerals import parse_rational

_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)  # even an unclosed one
_BRACKET = re.compile(r"[\[\]{}]")


@dataclass(slots=True)
class Node:
    """A JSON value and its place. A method raises InvalidInput if the value has another shape.

    An object is a tuple of pairs, so that no duplicate key is lost. A bare number is kept as text.
    """

    value: object
    place: str

    def error(self, cause: str) -> InvalidInput:
        """Return an error that names this place."""
        return InvalidInput(f"{self.place or 'top level'}: {cause}")

    def members(self) -> "dict[str, Node]":
        """Return all the fields of an object, by name."""
        if not isinstance(self.value, tuple):
            raise self._expected("an object")
        if len(self.value) > MAX_FIELDS:
            raise self.error(f"{len(self.value):,} fields are past the limit of {MAX_FIELDS}")
        members: dict[str, Node] = {}
        for name, value in self.value:
            if name in members:
                raise self.error(f"duplicate key {quote(name)}")
            shown = name if name.isidentifier() and len(name) <= 60 else quote(name)
            place = f"{self.place}.{shown}" if self.place else shown
            members[name] = Node(value, place)
        return members

    def fields(self, *required: str, optional: Sequence[str] = ()) -> "list[Node]":
        """Return the required fields, in the order asked for. An unknown field is an error."""
        members = self.members()
        unknown = [name for name in members if name not in required and name not in optional]
        faults = [f"unknown field {quote(name)}" for name in unknown[:3]]
        faults += [f"missing field {quote(name)}" for name in required if name not in members]
        if faults:
            raise self.error(", ".join(faults))
        return [members[name] for name in required]

    def rationals(self, *required: str) -> list[Fraction]:
        """Return the numbers in an object that has just these fields."""
        return [field.rational() for field in self.fields(*required)]

    def items(self, least: int, most: int) -> "list[Node]":
        """Return the entries of a list, which must have from `least` to `most` of them."""
        if not isinstance(self.value, list):
            raise self._expected("a list")
        if len(self.value) < least:
            raise self.error(f"needs at least {least} entries, and has {len(self.value)}")
        if len(self.value) > most:
            raise self.error(f"{len(self.value):,} entries are past the limit of {most:,}")
        return [Node(value, f"{self.place}[{i}]") for i, value in enumerate(self.value)]

    def text(self, meaning: str = "text") -> str:
        """Return a string. An error says that `meaning` was expected."""
        if not isinstance(self.value, str):
            raise self._expected(meaning)
        return self.value

    def rational(self) -> Fraction:
        """Return a number, bare or in quotes, exactly."""
        text = self.text("a number")
        try:
            return parse_rational(text)
        except InvalidInput as error:
            raise self.error(str(error)) from None

    def count(self) -> int:
        """Return a positive integer."""
        number = self.rational()
        if number.denominator != 1 or number < 1:
            raise self._expected("a positive integer")
        return number.numerator

    def _expected(self, wanted: str) -> InvalidInput:
        """Return an error that says what was wanted here, and what was found."""
        if isinstance(self.value, tuple):
            found = "an object"
        elif isinstance(self.value, list):
            found = "a list"
        elif isinstance(self.value, str):
            found = quote(self.value)
        else:
            found = json.dumps(self.value)
        return self.error(f"expected {wanted}, found {found}")


def parse_document(data: bytes) -> Node:
    """Return the top-level value. Raises InvalidInput unless the bytes are JSON within limits."""
    text = _decode(data)
    unclosed = _limit_structure(text)
    try:
        value = json.loads(text, object_pairs_hook=tuple, parse_int=str, parse_float=str)
    except json.JSONDecodeError as error:
        hint = "; the file seems truncated" if unclosed > 0 else ""
        raise InvalidInput(_describe_syntax_error(error) + hint) from None
    root = Node(value, "")
    _check_all_values(root)
    return root


def _decode(data: bytes) -> str:
    """Return the bytes as text, in whichever of JSON's encodings they have."""
    if len(data) > MAX_BYTES:
        raise InvalidInput(f"the file is past the limit of {MAX_BYTES:,} bytes")
    try:
        text = data.decode(json.detect_encoding(data))
    except UnicodeDecodeError as error:
        encoding = error.encoding.upper()
        raise InvalidInput(f"byte {error.start}: not {encoding} text ({error.reason})") from None
    if not text or text.isspace():
        raise InvalidInput("the file is empty")
    return text


def _describe_syntax_error(error: json.JSONDecodeError) -> str:
    """Return the place and the cause of an error, with the text that stands there."""
    before = error.doc[: error.pos]
    after = error.doc[error.pos : error.pos + 20]
    cause = error.msg.removesuffix(" at").removesuffix(" starting")
    if before.rstrip().endswith(",") and after.startswith(("]", "}")):
        cause = "Trailing comma"
    found = f" at {quote(after.splitlines()[0])}" if after.strip() else ""
    return f"line {error.lineno}, column {error.colno}: not JSON ({cause}){found}"


def _limit_structure(text: str) -> int:
    """Refuse text that would cost the parser too much. Return the number of unclosed brackets."""
    most = 2 * MAX_VALUES  # strings, or brackets: a value has at most two of each
    skeleton, strings = _STRING.subn("", text, count=most + 1)
    depth = 0
    for bracket in islice(_BRACKET.finditer(skeleton), most + 1):
        depth += 1 if bracket[0] in "[{" else -1
        if depth > MAX_NESTING:
            line = skeleton.count("\n", 0, bracket.start()) + 1
            raise InvalidInput(
                f"line {line}: the nesting is past the limit of {MAX_NESTING} levels"
            )
    # If the scan was cut short, either this refuses the text or a stray bracket stops the parser.
    values = sum(skeleton.count(mark) for mark in "[{,")
    if strings > most or values > MAX_VALUES:
        raise InvalidInput(f"the file is past the limit of {MAX_VALUES:,} values")
    return depth


def _check_all_values(node: Node) -> None:
    """Refuse duplicate keys, NaN and infinities, also in fields that no reader visits."""
    if isinstance(node.value, tuple):
        for member in node.members().values():
            _check_all_values(member)
    elif isinstance(node.value, list):
        for i, value in enumerate(node.value):
            if not isinstance(value, str):
                _check_all_values(Node(value, f"{node.place}[{i}]"))
    elif isinstance(node.value, float):
        raise node.error(f"{json.dumps(node.value)} is not a finite number")
