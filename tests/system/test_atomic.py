import os

import pytest

from nx_streambp._system import atomic


@pytest.fixture
def file(tmp_path):
    (tmp_path / "state").write_bytes(b"old")
    return tmp_path / "state"


def save(file):
    with atomic.replacing(file) as draft:
        draft.write(b"new")


@pytest.mark.skipif(os.name != "posix" or os.geteuid() != 0, reason="only root can give a file away")
@pytest.mark.parametrize("may_give_away", [True, False])
def test_owner_group_and_mode_are_kept_where_allowed(file, monkeypatch, may_give_away):
    os.chown(file, 1234, 4321)
    file.chmod(0o2750)
    chown = os.chown

    def as_a_user(path, owner, group):
        if owner != -1 and not may_give_away:
            raise PermissionError
        chown(path, owner, group)

    monkeypatch.setattr(os, "chown", as_a_user)
    save(file)
    now = file.stat()
    assert (now.st_uid, now.st_gid, now.st_mode & 0o7777) == (1234 * may_give_away, 4321, 0o2750)
    assert file.read_bytes() == b"new"


@pytest.mark.parametrize(("refusals", "content"), [(3, b"new"), (99, b"old")])
def test_windows_waits_briefly_for_a_reader(file, monkeypatch, refusals, content):
    replace, pauses = os.replace, []

    def held(*paths):
        if len(pauses) < refusals:
            raise PermissionError("the file is in use")
        replace(*paths)

    monkeypatch.setattr(atomic, "_WINDOWS", True)
    monkeypatch.setattr(os, "replace", held)
    monkeypatch.setattr(atomic.time, "sleep", pauses.append)
    if content == b"new":
        save(file)
    else:
        with pytest.raises(PermissionError):
            save(file)
    assert file.read_bytes() == content and 0 < sum(pauses) < 3 and os.listdir(file.parent) == ["state"]
