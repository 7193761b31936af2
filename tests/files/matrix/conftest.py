import numpy as np
import pytest

from abp_threshold.files.matrix import Choices, open_matrix


@pytest.fixture
def read(tmp_path):
    """From a file's content to its rows as lists, and its notes as one text."""

    def read(content, variable=None, **choices):
        path = tmp_path / "matrix"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        with open_matrix(path, variable, Choices(**choices)) as (matrix, notes):
            return np.vstack(list(matrix.blocks())).T.tolist(), " | ".join(notes)

    return read
