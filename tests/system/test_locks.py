import errno
import os
import subprocess
import sys

import pytest

from nx_streambp._system.locks import sole_use

COMMAND = [sys.executable, "-m", "nx_streambp", "stream", "--classes", "red,blue", "--checkpoint"]


def test_a_checkpoint_has_one_user_until_that_one_is_killed(tmp_path):
    path, link = tmp_path / "state.zip", tmp_path / "link.zip"
    link.symlink_to(path)
    with subprocess.Popen([*COMMAND, path], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as first:
        first.stdin.write(b'{"node": "ann"}\n')
        first.stdin.flush()
        assert b"ann" in first.stdout.readline()
        before = path.read_bytes()
        for name in (path, link):
            second = subprocess.run(
                [*COMMAND, name], input='{"node": "bo"}\n', capture_output=True, text=True
            )
            assert (second.returncode, second.stdout) == (1, "") and f"{name} is in use" in second.stderr
        assert path.read_bytes() == before
        first.kill()
    third = subprocess.run([*COMMAND, path], input='{"node": "ann"}\n', capture_output=True, text=True)
    assert third.returncode == 0 and "ann" in third.stdout


def test_a_missing_folder_is_not_made(tmp_path):
    with pytest.raises(FileNotFoundError, match="its folder does not exist"), sole_use(f"{tmp_path}/no/x"):
        pass
    assert not (tmp_path / "no").exists()


@pytest.mark.parametrize("cause", ["ENOLCK", "ENOSYS", "EOPNOTSUPP", "EINVAL"])
def test_a_file_system_without_locks_gets_a_warning(tmp_path, monkeypatch, cause):
    number = getattr(errno, cause)

    def refuse(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)
    for _ in range(2):
        with pytest.warns(UserWarning, match="state.zip cannot be locked"), sole_use(f"{tmp_path}/state.zip"):
            pass


def test_the_lock_ends_with_its_block(tmp_path):
    for _ in range(2):
        with sole_use(f"{tmp_path}/x"), pytest.raises(OSError, match="in use"), sole_use(f"{tmp_path}/x"):
            pass
