"""NumPy's .npz, and the sparse matrices that SciPy saves in it."""

import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from abp_threshold.common import InvalidInput, quote
from abp_threshold.files.matrix.blocks import Matrix, SparseMatrix, StoredMatrix
from abp_threshold.files.matrix.damage import checked_coordinates, reporting_damage
from abp_threshold.files.matrix.limits import check_array, check_expansion, check_variable_count
from abp_threshold.files.matrix.npy import Header, read_array, read_header
from abp_threshold.files.matrix.source import Source
from abp_threshold.files.matrix.variables import Variable, choose


@dataclass(frozen=True)
class _Member(Variable):
    header: Header
    info: zipfile.ZipInfo


def is_zip(head: bytes) -> bool:
    return head.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def read_npz(source: Source, variable: str | None) -> tuple[Matrix, list[str]]:
    path, file = source.path, source.file()
    with reporting_damage(path, "zip (.npz)"), zipfile.ZipFile(file) as archive:
        members = _list_members(archive, path)
        by_name = {member.name: member for member in members}
        if variable is None and {"format", "shape", "data"} <= by_name.keys():
            return _read_sparse(archive, by_name, path)
        member = choose(path, members, variable)
        check_array(member.within(path), member.shape, member.header.dtype)
        return StoredMatrix(_load(archive, member, path)), []


def _list_members(archive: zipfile.ZipFile, path: Path) -> list[_Member]:
    infos = [
        i
        for i in archive.infolist()
        if i.filename.endswith(".npy") and "__MACOSX/" not in i.filename
    ]
    if archive.infolist() and not infos:
        raise InvalidInput(
            f"{path} is a zip archive with no .npy array in it, such as .xlsx or .ods: "
            "unpack it, or export it as CSV"
        )
    check_variable_count(path, len(infos))
    members = []
    for info in infos:
        # zipfile unpacks the other methods without any bound on the size.
        if (
            info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
            or info.flag_bits & 1
        ):
            raise InvalidInput(
                f"{path} is a zip archive that is encrypted, or not packed as NumPy packs"
            )
        name = info.filename.removesuffix(".npy")
        with archive.open(info) as stream:
            header = read_header(stream, f"{quote(name)} in {path}")
        members.append(_Member(name, header.shape, header, info))
    return members


def _load(archive: zipfile.ZipFile, member: _Member, path: Path) -> NDArray[Any]:
    with archive.open(member.info) as stream:
        return read_array(stream, member.header, member.within(path))


def _read_sparse(
    archive: zipfile.ZipFile, members: dict[str, _Member], path: Path
) -> tuple[Matrix, list[str]]:
    """Not by load_npz, which would unpack every member before any size is known."""

    def part(name: str, kinds: str, largest: int) -> NDArray[Any]:
        member = members.get(name)
        if (
            member is None
            or member.header.dtype.kind not in kinds
            or np.prod(member.shape, 0, float) > largest
        ):
            raise ValueError(
                f"the sparse matrix's {name!r} is missing, too long or of a wrong type"
            )
        return _load(archive, member, path)

    form = str(part("format", "SU", 1).astype(str))
    if form not in ("csr", "csc", "coo"):
        raise InvalidInput(
            f"{path} holds a sparse matrix in the form {quote(form)}: save it as CSR"
        )
    shape = tuple(part("shape", "iu", 64).tolist())
    check_array(path, shape, members["data"].header.dtype)
    check_expansion(path, shape)
    check_expansion(path, members["data"].shape)
    count = members["data"].shape[0]
    if form != "coo":
        indices = part("indices", "iu", count), part("indptr", "iu", max(shape) + 1)
        build = sparse.csr_array if form == "csr" else sparse.csc_array
        stored = build((part("data", "fiu", count), *indices), shape=shape, dtype=float)
    else:
        places = part("coords", "iu", 2 * count) if "coords" in members else None
        rows, columns = (
            (part(name, "iu", count) for name in ("row", "col")) if places is None else places
        )
        stored = sparse.coo_array(
            (part("data", "fiu", count), (rows, columns)), shape=shape, dtype=float
        )
    entries = checked_coordinates(stored)
    given = entries.nnz
    entries.sum_duplicates()
    notes = ["duplicate entries are added up, as SciPy defines"] if entries.nnz < given else []
    return SparseMatrix(path, shape, entries.row, entries.col, entries.data), notes
