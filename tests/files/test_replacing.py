"""Saving never harms the file that was there."""

import os
import sys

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


@pytest.mark.parametrize("name", ["newdir/", "newdir/.", "", "missing/run.npz"])
def test_saving_to_a_folder_is_refused(name, tmp_path):
    for path in (os.path.join(tmp_path, name), tmp_path):
        with pytest.raises(gf.InputError, match="path"):
            gf.load(DATA / "format1_fixed.npz").save(path)
    assert os.listdir(tmp_path) == []
