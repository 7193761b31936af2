import codecs
import json
from fractions import Fraction

import pytest

from abp_threshold.checker.core.errors import InvalidInput
from abp_threshold.checker.formats.document import parse_document
from abp_threshold.checker.formats.limits import MAX_BYTES, MAX_FIELDS, MAX_NESTING, MAX_VALUES

TEXT = '{\n"a": [1.944, 1e-3, "1/3"],\n"b": "é"}'


@pytest.mark.parametrize(
    "data",
    [
        *(TEXT.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
        *(TEXT.encode(name) for name in ("utf-32", "utf-32-le", "utf-32-be")),
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        ("\n\t " + TEXT + "\n\n").encode(),
    ],
    ids=lambda data: data[:4].hex(),
)
def test_encodings_and_line_ends(data):
    a, b = parse_document(data).fields("a", "b")
    assert [item.rational() for item in a.items(3, 3)] == [
        Fraction(243, 125),
        Fraction("0.001"),
        Fraction(1, 3),
    ]
    assert b.text() == "é"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "the file is empty"),
        (b"\xef\xbb\xbf \r\n", "the file is empty"),
        (b'{"a": "\xe9"}', "byte 7: not UTF-8"),
        (TEXT.encode("utf-16")[:-1], "not UTF-16"),
        (b'{"a": {"b": 1, "b": 1}}', "a: duplicate key 'b'"),
        (b'{"a": 1, "\\u0061": 2}', "top level: duplicate key 'a'"),
        (b'{"a": [0, NaN]}', "a[1]: NaN is not a finite number"),
        (b'{"a": {"b": -Infinity}}', "a.b: -Infinity is not a finite number"),
        (b'{"a\\n": Infinity}', "'a\\n': Infinity"),
        (
            b'{"a":\n [1, 2',
            "line 2, column 7: not JSON (Expecting ',' delimiter); the file seems truncated",
        ),
        (
            b'{"a": "1.9',
            "line 1, column 7: not JSON (Unterminated string) at '\"1.9'; the file seems truncated",
        ),
        (b"{} {}", "line 1, column 4: not JSON (Extra data)"),
        (b"[1,\n]", "railing comma"),
        (b"// a note\n{}", "line 1, column 1: not JSON (Expecting value) at '// a note'"),
    ],
)
def test_faults_are_named_with_their_place(data, message):
    with pytest.raises(InvalidInput) as caught:
        parse_document(data)
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("value", "read", "message"),
    [
        ("true", lambda node: node.rational(), "expected a number, found true"),
        ("true", lambda node: node.count(), "expected a number, found true"),
        ("null", lambda node: node.rational(), "expected a number, found null"),
        ("[1]", lambda node: node.rational(), "expected a number, found a list"),
        ('"one"', lambda node: node.rational(), "'one' is not a number"),
        ("1.5", lambda node: node.count(), "expected a positive integer, found '1.5'"),
        ("0", lambda node: node.count(), "expected a positive integer"),
        ("{}", lambda node: node.items(0, 1), "expected a list, found an object"),
        ("[]", lambda node: node.items(1, 2), "needs at least 1"),
        ("[1,2,3]", lambda node: node.items(1, 2), "3 entries are past the limit of 2"),
        ("[]", lambda node: node.fields(), "expected an object, found a list"),
        (
            '{"kapa": 0}',
            lambda node: node.fields("kappa"),
            "unknown field 'kapa', missing field 'kappa'",
        ),
    ],
)
def test_wrong_types(value, read, message):
    (node,) = parse_document(f'{{"x": {value}}}'.encode()).fields("x")
    with pytest.raises(InvalidInput) as caught:
        read(node)
    assert str(caught.value).startswith(f"x: {message}")


def test_size_limit():
    assert parse_document(b"7".ljust(MAX_BYTES)).count() == 7
    with pytest.raises(InvalidInput, match=r"limit of .* bytes"):
        parse_document(b"7".ljust(MAX_BYTES + 1))


def test_nesting_limit():
    assert parse_document(b"[" * MAX_NESTING + b"]" * MAX_NESTING).items(1, 1)
    for data in b"[" * (MAX_NESTING + 1) + b"]" * (MAX_NESTING + 1), b'{"a":' * 100_000:
        with pytest.raises(InvalidInput, match="line 1: the nesting is past the limit"):
            parse_document(data)


def test_brackets_in_strings_neither_count_nor_hide_nesting():
    assert parse_document(b'"\\"' + b"[" * 100 + b'"').text() == '"' + "[" * 100
    with pytest.raises(InvalidInput, match="nesting"):
        parse_document(b'["]\\\\",' * 5000)


def test_value_limit():
    with pytest.raises(InvalidInput, match=r"limit of .* values"):
        parse_document(b"[" + b"0," * MAX_VALUES + b"0]")


def test_field_limit():
    with pytest.raises(InvalidInput, match="fields are past the limit"):
        parse_document(json.dumps(dict.fromkeys(range(MAX_FIELDS + 1))).encode())


@pytest.mark.parametrize("start", ["]", "[]", '""', "[],"])
def test_nesting_cannot_hide_behind_a_long_start(start):
    with pytest.raises(InvalidInput, match=r"not JSON|limit"):
        parse_document((start * (2 * MAX_VALUES + 5) + "[" * 100_000).encode())
