"""An output path that cannot be written is refused in one line, before the work starts."""

import errno
import os
from pathlib import Path

import pytest

import dnspin as dn
from dnspin._jobs.cli import main

# Its work would be refused for its size, so any other refusal has come before the work.
HOPELESS = ["spectrum", "-N", "40", "-s", "1/2"]
LONG_NAME = "n" * 300


@pytest.fixture(autouse=True)
def awkward_places(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    os.symlink("missing/result.h5", "into_nothing.h5")
    os.symlink("missing", "nowhere")
    os.symlink("loop.h5", "loop.h5")
    os.mkfifo("pipe.h5")
    Path("file").touch()
    os.mkdir("read_only")
    os.symlink("read_only/result.h5", "into_read_only.h5")
    open_file = os.open

    def open_unless_read_only(path, flags, *more):  # permissions would not stop root
        if "read_only" in Path(path).parts and flags & os.O_CREAT:
            raise OSError(errno.EROFS, os.strerror(errno.EROFS))
        return open_file(path, flags, *more)

    monkeypatch.setattr(os, "open", open_unless_read_only)


def refusal(words, capsys):
    before = sorted(Path().rglob("*"))
    assert main(words) == 2
    output = capsys.readouterr()
    assert (output.out, output.err.count("\n")) == ("", 1)
    assert sorted(Path().rglob("*")) == before
    return output.err


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ("~no-such-user/result.h5", "no home folder ~no-such-user"),
        ("into_nothing.h5", "it is a link into"),
        ("nowhere/result.h5", "no folder nowhere"),
        ("file/result.h5", "no folder file"),
        ("loop.h5", "symbolic links"),
        ("pipe.h5", "a device or a pipe"),
        (f"{LONG_NAME}.h5", "name too long"),
        ("a/" * 3000 + "result.h5", "name too long"),
        ("read_only/result.h5", "read-only"),
        ("into_read_only.h5", "read-only"),
        ("nul\0.h5", "give a path"),
        ("\ud800.h5", "no file name can have"),
    ],
    ids=lambda text: ascii(text[:20]),
)
def test_a_file(path, cause, capsys):
    message = refusal([*HOPELESS, "--output", path, "--overwrite"], capsys)
    assert "--output" in message and cause in message and len(message) < 500
    with pytest.raises((ValueError, OSError), match=cause):
        dn.ground_state(dn.Ring(2, s=1)).save(path, overwrite=True)


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ("~no-such-user/saved", "no home folder"),
        ("nowhere", "is a link to missing"),
        ("nowhere/deeper/saved", "is a link to missing"),
        ("file/saved", "is a file"),
        ("loop.h5", "symbolic links"),
        (f"new/{LONG_NAME}", "name too long"),
        ("read_only", "read-only"),
        ("read_only/new/saved", "read-only"),
    ],
    ids=lambda text: text[:20],
)
def test_a_folder_for_a_checkpoint_or_a_job(path, cause, capsys):
    message = refusal(["ground", "-N", "4", "-s", "1", "--checkpoint", path], capsys)
    assert "checkpoint" in message and cause in message
    Path("job.toml").write_text('model = {N = 4, s = 1}\ntask = [{kind = "ground"}]')
    assert cause in refusal(["run", "job.toml", "--output", path], capsys)


def test_a_link_to_a_file_that_can_be_made_is_followed():
    os.mkdir("elsewhere")
    os.symlink("elsewhere/result.h5", "link.h5")
    dn.ground_state(dn.Ring(2, s=1)).save("link.h5")
    assert os.path.islink("link.h5") and dn.load("elsewhere/result.h5").S == 0


def test_the_longest_name_that_a_file_can_have():
    name = "n" * (os.pathconf(".", "PC_NAME_MAX") - 3) + ".h5"
    dn.ground_state(dn.Ring(2, s=1)).save(name)
    assert dn.load(name).S == 0
