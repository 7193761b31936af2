import json
import os
import stat
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from pathlib import Path

import pytest

from abp_threshold.common import InvalidInput
from abp_threshold.files import streams
from abp_threshold.files.kinds import protected_kind
from abp_threshold.files.output import check_output, write_output
from cli_cases import BRACKET, LOWER, UPPER, abp

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs modes, links and pipes")
needs_root = pytest.mark.skipif(
    sys.platform != "linux" or os.geteuid() != 0, reason="needs other users"
)
OTHER_ID = 54321


def test_a_file_is_replaced_whole_and_through_a_link(tmp_path):
    (tmp_path / "file").write_bytes(b"old and longer")
    (tmp_path / "link").symlink_to("file")
    write_output(tmp_path / "link", b"new")
    assert (tmp_path / "file").read_bytes() == b"new"
    assert sorted(os.listdir(tmp_path)) == ["file", "link"]


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "full"), InvalidInput)],
)
def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch, fault, raised):
    def fail(_):
        raise fault

    (tmp_path / "file").write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        write_output(tmp_path / "file", b"new")
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"file": b"old"}


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(InvalidInput, match=r"cannot write .*nowhere.*No such file"):
        write_output(tmp_path / "nowhere" / "file", b"")


def test_a_pipe_that_nothing_reads_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(streams, "READER_SECONDS", 0)
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InvalidInput, match="a pipe that nothing reads"):
        check_output(tmp_path / "pipe", "signs")
    assert (tmp_path / "pipe").is_fifo()


def test_a_named_pipe_gets_more_than_it_holds(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with ThreadPoolExecutor(1) as reader:
        received = reader.submit(pipe.read_bytes)
        check_output(pipe, "signs")
        write_output(pipe, b"x" * 10**6)
        assert received.result() == b"x" * 10**6


@pytest.mark.parametrize("name", ["/dev/fd/{}", "/proc/self/fd/{}", "link"])
def test_an_open_log_is_appended_to(tmp_path, name):
    if not os.path.isdir(os.path.dirname(name) or "."):
        pytest.skip("not on this system")
    with open(tmp_path / "log", "ab", buffering=0) as log:
        (tmp_path / "link").symlink_to(f"/dev/fd/{log.fileno()}")
        log.write(LOWER.read_bytes())
        check_output(tmp_path / name.format(log.fileno()), "signs")
        write_output(tmp_path / name.format(log.fileno()), b"new")
        log.write(b"later")
    assert (tmp_path / "log").read_bytes() == LOWER.read_bytes() + b"newlater"


def test_a_descriptor_must_be_open_for_writing(tmp_path):
    (tmp_path / "file").write_bytes(b"old")
    with (
        open(tmp_path / "file") as stream,
        pytest.raises(InvalidInput, match="not open for writing"),
    ):
        check_output(name := f"/dev/fd/{stream.fileno()}", "signs")
    with pytest.raises(InvalidInput, match="not open for writing"):
        check_output(name, "signs")


def test_the_null_device_stays():
    check_output(os.devnull, "signs")
    write_output(os.devnull, b"new")
    assert Path(os.devnull).is_char_device()


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o755])
def test_the_mode_stays(tmp_path, mode):
    (path := tmp_path / "file").touch()
    path.chmod(mode)
    write_output(path, b"new")
    assert (stat.S_IMODE(path.stat().st_mode), path.read_bytes()) == (mode, b"new")


def test_a_new_file_follows_the_umask(tmp_path):
    (tmp_path / "plain").touch()
    (tmp_path / "link").symlink_to("new")
    write_output(tmp_path / "link", b"")
    assert (tmp_path / "new").stat().st_mode == (tmp_path / "plain").stat().st_mode


@pytest.mark.parametrize("failing_step", [None, 1, 2])
def test_hard_links_stay_together(tmp_path, monkeypatch, failing_step):
    def sync(_):
        steps.append(len(steps) + 1)
        if steps[-1] == failing_step:
            raise OSError(28, "full")

    steps = []
    monkeypatch.setattr(os, "fsync", sync)
    (tmp_path / "file").write_bytes(b"old and longer")
    (tmp_path / "twin").hardlink_to(tmp_path / "file")
    with pytest.raises(InvalidInput, match="full") if failing_step else nullcontext():
        write_output(tmp_path / "file", b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [
        b"old and longer" if failing_step else b"new"
    ] * 2


@needs_root
@pytest.mark.parametrize("writer", [0, OTHER_ID + 1], ids=["root", "another user"])
def test_the_owner_and_the_group_stay(writer):
    with tempfile.TemporaryDirectory() as folder:  # which, unlike tmp_path, another user can reach
        os.chmod(folder, 0o777)
        (path := Path(folder, "file")).touch()
        path.chmod(0o666)
        os.chown(path, OTHER_ID, OTHER_ID)
        os.seteuid(writer)
        try:
            write_output(path, b"new")
        finally:
            os.seteuid(0)
        assert (path.stat().st_uid, path.stat().st_gid, path.read_bytes()) == (
            OTHER_ID,
            OTHER_ID,
            b"new",
        )


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("protected", "it is write-protected"),
        ("to protected", "it is write-protected"),
        ("closed/new", "its folder is write-protected"),
        ("closed", "it names a folder"),
        ("new/", "it names a folder"),
        ("protected/new", "there is no folder"),
        ("to nowhere", "there is no folder .*nowhere"),
        ("loop", "loop"),
        ("x" * 300, "too long"),
        ("twin", "one of this command's inputs"),
    ],
    ids=lambda value: value[:20],
)
def test_what_force_does_not_override(tmp_path, name, cause):
    (tmp_path / "protected").touch(0o444)
    (tmp_path / "closed").mkdir(0o555)
    (tmp_path / "input").touch()
    (tmp_path / "twin").hardlink_to(tmp_path / "input")
    for link, target in (
        ("to protected", "protected"),
        ("loop", "loop"),
        ("to nowhere", "nowhere/file"),
    ):
        (tmp_path / link).symlink_to(target)
    with pytest.raises(InvalidInput, match=cause):
        check_output(f"{tmp_path}/{name}", "signs", force=True, inputs=[tmp_path / "input"])


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "utf-32-be"]
)
@pytest.mark.parametrize("sample", [UPPER, LOWER, BRACKET], ids=lambda path: path.stem)
def test_a_certificate_is_known_in_every_form(tmp_path, sample, encoding):
    text = sample.read_text()
    reordered = "\r\n " + json.dumps(dict(reversed(json.loads(text).items())))
    for form in text, reordered, text.replace("abp-", "\\u0061bp\\u002D"), text[:100]:
        (tmp_path / "file").write_bytes(form.encode(encoding))
        check_output(tmp_path / "file", "certificate")
        with pytest.raises(InvalidInput, match=r"holds a certificate.*--force"):
            check_output(tmp_path / "file", "sweep")


def test_the_authors_certificates_are_known(tmp_path, published):
    for source in published.glob("*.json"):
        (tmp_path / source.name).write_bytes(source.read_bytes())
        with pytest.raises(InvalidInput, match="holds a certificate"):
            check_output(tmp_path / source.name, "report")
    assert len(os.listdir(tmp_path)) == 2


def test_other_files_are_not_protected(tmp_path):
    point = "--n", 50, "--alpha", 0.2, "--json"
    printed = [abp("verify", LOWER, "--json").out, abp("online", "run", *point).out]
    printed.append(json.dumps(json.loads(printed[-1])))
    for content in (
        b"",
        b"1\n-1\n",
        b"kappa,lower,upper\n",
        bytes(range(256)),
        *map(str.encode, printed),
    ):
        (tmp_path / "file").write_bytes(content)
        assert protected_kind(tmp_path / "file") is None
