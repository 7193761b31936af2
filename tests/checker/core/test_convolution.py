import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from abp_threshold.checker.core.convolution import convolve

terms = st.lists(
    st.sampled_from([0, 1, 2**64 - 1, 2**64]) | st.integers(0, 2**300), min_size=1, max_size=12
)


@given(terms, terms)
@example([0, 0], [0, 0, 0])
@example([0], [7, 9])
@example([5, 0, 0], [1, 0])
@example([1] * 8, [1] * 8)
@example([2**286 - 1] * 8, [2**286 - 1] * 8)
def test_convolution_is_exact(first, second):
    expected = [0] * (len(first) + len(second) - 1)
    for i, a in enumerate(first):
        for j, b in enumerate(second):
            expected[i + j] += a * b
    assert convolve(first, second) == expected
    assert convolve(first, second, slice(1, None, 2)) == expected[1::2]
    assert all(type(term) is int for term in convolve(first, second))
    for shift in 1, 64, 700:
        assert convolve(first, second, slice(1, None), shift) == [
            n // 2**shift for n in expected[1:]
        ]


@pytest.mark.parametrize("pair", [([1, -1], [1]), ([1], [-1, 1])])
def test_a_negative_term_raises(pair):
    with pytest.raises(ValueError, match="nonnegative terms"):
        convolve(*pair)
