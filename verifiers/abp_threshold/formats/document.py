"""Strict JSON, in which numbers stay exact and every value knows its place."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from abp_threshold.core.errors import InvalidInput
from abp_threshold.formats.limits import MAX_BYTES, MAX_NESTING, MAX_VALUES
from abp_threshold.formats.numerals import parse_rational, quote

# A whole string, even an unclosed one, or one piece of punctuation.
_TOKEN = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?|[\[\]{},]', re.DOTALL)


@dataclass(frozen=True, slots=True)
class Node:
    """A bare number is held as the text that spells it, so it never passes through a double."""

    value: "dict[str, Node] | list[Node] | str | bool | None"
    place: str

    def error(self, cause: str) -> InvalidInput:
        return InvalidInput(f"{self.place or 'top level'}: {cause}")

    def members(self) -> "dict[str, Node]":
        if not isinstance(self.value, dict):
            raise self._expected("an object")
        return self.value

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
        return self.value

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
        if isinstance(self.value, dict | list):
            found = "an object" if isinstance(self.value, dict) else "a list"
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
    try:
        depth = _limit_structure(text)
        # Objects come back as tuples of pairs, so no duplicate is lost; only NaN and ±Infinity as floats.
        tree = json.loads(text, object_pairs_hook=tuple, parse_int=str, parse_float=str)
    except json.JSONDecodeError as error:
        hint = "; the file seems truncated" if depth > 0 else ""
        cause = error.msg.removesuffix(" at").removesuffix(" starting")
        raise InvalidInput(f"line {error.lineno}, column {error.colno}: not JSON ({cause}){hint}") from None
    return _place(tree, "")


def _limit_structure(text: str) -> int:
    """Bounds the parser's depth and memory before it runs. Returns the number of brackets left open."""
    depth = values = 0
    for seen, token in enumerate(_TOKEN.finditer(text)):
        mark = text[token.start()]
        depth += (mark in "[{") - (mark in "]}")
        values += mark in "[{,"
        if depth > MAX_NESTING:
            line = text.count("\n", 0, token.start()) + 1
            raise InvalidInput(f"line {line}: the nesting is past the limit of {MAX_NESTING} levels")
        if values > MAX_VALUES:
            raise InvalidInput(f"the file is past the limit of {MAX_VALUES:,} values")
        if depth < 0 or seen > 3 * values + 1:
            return 0  # not JSON, and the parser will stop by this point
    return depth


def _place(value: object, place: str) -> Node:
    if isinstance(value, tuple):
        members: dict[str, Node] = {}
        for name, member in value:
            if name in members:
                raise Node(None, place).error(f"duplicate key {quote(name)}")
            shown = name if name.isidentifier() and len(name) <= 60 else quote(name)
            members[name] = _place(member, f"{place}.{shown}" if place else shown)
        return Node(members, place)
    if isinstance(value, list):
        return Node([_place(item, f"{place}[{i}]") for i, item in enumerate(value)], place)
    if isinstance(value, str | bool | None):
        return Node(value, place)
    raise Node(None, place).error(f"{json.dumps(value)} is not a finite number")
