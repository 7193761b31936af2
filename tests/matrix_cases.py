"""One matrix in every format that is read."""

import gzip
import io

import numpy as np
from scipy import io as scipy_io
from scipy import sparse

G = np.random.default_rng(11).standard_normal((4, 10)).round(3)


def written(write, *arguments, **options):
    stream = io.BytesIO()
    write(stream, *arguments, **options)
    return stream.getvalue()


def lines(matrix, delimiter=",", form="%.3f"):
    return [delimiter.join(form % entry for entry in row) for row in matrix]


def octave(name, matrix, kind="matrix"):
    rows, columns = matrix.shape
    body = "".join(f" {line}\n" for line in lines(matrix, " "))
    return f"# name: {name}\n# type: {kind}\n# rows: {rows}\n# columns: {columns}\n{body}\n\n"


def octave_sparse(matrix):
    body = "".join(f"{i + 1} {j + 1} {value}\n" for (j, i), value in np.ndenumerate(matrix.T))
    return f"# name: S\n# type: sparse matrix\n# nnz: 40\n# rows: 4\n# columns: 10\n{body}\n\n"


PLAIN = {
    "csv": written(np.savetxt, G, fmt="%.3f", delimiter=","),
    "npy": written(np.save, G),
    "npy by columns": written(np.save, np.asfortranarray(G)),
    "npz": written(np.savez, G=G),
    "compressed npz": written(np.savez_compressed, G=np.asfortranarray(G)),
    "csr npz": written(sparse.save_npz, sparse.csr_array(G), compressed=False),
    "csc npz": written(sparse.save_npz, sparse.csc_matrix(G)),
    "coo npz": written(sparse.save_npz, sparse.coo_array(G)),
    "mat": written(scipy_io.savemat, {"G": G}),
    "compressed mat": written(scipy_io.savemat, {"G": G}, do_compression=True),
    "sparse mat": written(scipy_io.savemat, {"G": sparse.csc_array(G)}),
    "compressed sparse mat": written(
        scipy_io.savemat, {"G": sparse.csc_array(G)}, do_compression=True
    ),
    "mat 4": written(scipy_io.savemat, {"G": G}, format="4"),
    "sparse mat 4": written(scipy_io.savemat, {"G": sparse.csc_array(G)}, format="4"),
    "dense mtx": written(scipy_io.mmwrite, G),
    "coordinate mtx": written(scipy_io.mmwrite, sparse.coo_array(G)),
    "octave": octave("G", G).encode(),
    "sparse octave": octave_sparse(G).encode(),
}
FILES = PLAIN | {f"{name} in gzip": gzip.compress(content) for name, content in PLAIN.items()}
