import errno
import os

import pytest

from abp_threshold.files.locking import Locked, locked
from cli_cases import abp

fcntl = pytest.importorskip("fcntl")


def sweep_where_flock_fails(path, monkeypatch, code):
    def fail(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", fail)
    return abp("online", "sweep", "--n", 50, "--alpha", 0.2, "--trials", 1, "--jobs", 1, "-o", path)


def test_a_lock_has_one_holder_at_a_time(tmp_path):
    path = str(tmp_path / "file")
    with locked(path), pytest.raises(Locked), locked(path):
        pass
    with locked(path):
        assert os.listdir(tmp_path) == [".file.lock"]
    assert os.listdir(tmp_path) == []


def test_another_users_lock_on_nfs_stops_the_sweep(tmp_path, monkeypatch):
    run = sweep_where_flock_fails(tmp_path / "s.csv", monkeypatch, errno.EBADF)
    assert run.status == 2
    assert "cannot lock" in run.err and ".s.csv.lock" in run.err
    assert not (tmp_path / "s.csv").exists()


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_file_system_without_locks_gets_a_warning(tmp_path, monkeypatch, code):
    run = sweep_where_flock_fails(tmp_path / "s.csv", monkeypatch, code)
    assert run.status == 0
    assert "abp: warning: cannot lock" in run.err
    assert (tmp_path / "s.csv").exists()
