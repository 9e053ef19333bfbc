"""Saving never harms the file that was there."""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest

import gfemcore as gf
from conftest import DATA


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def fail(file, **arrays):
        file.write(b"half")
        raise OSError(28, "No space left on device")

    path = tmp_path / "run.npz"
    path.write_bytes(b"old")
    monkeypatch.setattr(np, "savez_compressed", fail)
    with pytest.raises(gf.InputError, match="No space left"):
        gf.load(DATA / "format1_fixed.npz").save(path)
    assert [p.read_bytes() for p in tmp_path.iterdir()] == [b"old"]


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX permissions and links")
def test_saving_keeps_the_permissions_and_a_link(tmp_path):
    target, link = tmp_path / "private.npz", tmp_path / "link.npz"
    target.touch(0o600)
    link.symlink_to(target.name)
    gf.load(DATA / "format1_fixed.npz").save(link)
    assert link.is_symlink() and target.stat().st_mode & 0o777 == 0o600
    assert gf.load(target).times.tolist() == [0, 0.2, 0.5]


@pytest.fixture
def folder_of_a_user():
    """Permissions do not bind root, so it acts as nobody while a test writes here."""
    is_root = sys.platform != "win32" and os.getuid() == 0
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o777)
        yield Path(folder), (lambda: os.setresuid(65534, 65534, 0)) if is_root else (lambda: None)
        if is_root:
            os.setresuid(0, 0, 0)


@pytest.mark.parametrize("method", ["save", "export"])
def test_a_write_protected_file_is_refused(method, folder_of_a_user, tmp_path):
    write, (folder, give_up_root) = getattr(gf.load(DATA / "format1_fixed.npz"), method), folder_of_a_user
    write(tmp_path / "run.npz")  # this imports what writing needs
    give_up_root()
    write(path := folder / "run.npz")
    path.write_bytes(b"old")
    path.chmod(0o444)
    with pytest.raises(gf.InputError, match="write-protected"):
        write(path)
    assert [each.read_bytes() for each in folder.iterdir()] == [b"old"]


@pytest.mark.parametrize("name", ["newdir/", "newdir/.", "", "missing/run.npz"])
def test_saving_to_a_folder_is_refused(name, tmp_path):
    for path in (os.path.join(tmp_path, name), tmp_path):
        with pytest.raises(gf.InputError, match="path"):
            gf.load(DATA / "format1_fixed.npz").save(path)
    assert os.listdir(tmp_path) == []
