import numpy as np
import pytest
from conftest import DATA

import gfemcore as gf
from gfemcore.edition import problems


def fixed():
    own = gf.Enrichment(lambda x: np.arctan(1e3 * (x - 0.4)), lambda x: 1e3 / (1 + 1e6 * (x - 0.4) ** 2), (0.3, 0.5))
    enrichments = [gf.Tanh(0.5, 0.02), gf.Exponential(-20, (0, 0.1)), gf.Heaviside(1), own]
    space = gf.Space(np.linspace(0, 1, 12), enrichments, 2)
    return gf.solve(problems.shock_formation(0.02), [0, 0.2, 0.5], space=space, dt=0.002)


def automatic():
    return gf.solve(problems.travelling_sine(1e-4), [0, 1, 2], tol=1e-6)


@pytest.mark.parametrize("make", [fixed, automatic])
def test_round_trip(make, tmp_path):
    solution = make()
    solution.save(tmp_path / "once.npz")
    gf.load(tmp_path / "once.npz").save(tmp_path / "twice.npz")
    loaded, x = gf.load(tmp_path / "twice.npz"), solution.sample_points(solution.times)
    assert (repr(loaded), loaded.error_estimate) == (repr(solution), solution.error_estimate)
    assert [path.tolist() for path in loaded.fronts] == [path.tolist() for path in solution.fronts]
    for t in solution.times:
        np.testing.assert_allclose(loaded(x, t), solution(x, t), atol=1e-12)
        np.testing.assert_allclose(loaded.gradient(x, t), solution.gradient(x, t), atol=1e-9)
    with np.load(tmp_path / "once.npz", allow_pickle=False) as plain:
        np.testing.assert_allclose(plain["u"], [solution(plain["x"], t) for t in plain["t"]], atol=1e-14)


@pytest.mark.parametrize("make", [fixed, automatic])
def test_files_of_format_1_still_open(make):
    path = DATA / f"format1_{make.__name__}.npz"
    loaded = gf.load(path)
    with np.load(path) as plain:
        np.testing.assert_allclose([loaded(plain["x"], t) for t in plain["t"]], plain["u"], atol=1e-10)
    assert gf.relative_error(loaded, make(), loaded.times).max() < 3e-6
    assert bool(loaded.fronts) == (make is automatic)


def test_files_that_cannot_be_read(tmp_path):
    good = DATA / "format1_fixed.npz"
    content, arrays = good.read_bytes(), dict(np.load(good))
    (tmp_path / "truncated.npz").write_bytes(content[: len(content) // 2])
    (tmp_path / "flipped.npz").write_bytes(content[:2000] + bytes(50) + content[2050:])
    (tmp_path / "text.npz").write_text("x,u")
    np.savez(tmp_path / "foreign.npz", x=[1])
    np.savez(tmp_path / "pickled.npz", x=np.array([{}]))
    np.savez(tmp_path / "newer.npz", **arrays | {"version": 2})
    np.savez(tmp_path / "short.npz", **arrays | {"coefficients": arrays["coefficients"][1:]})
    for name, message in {
        "truncated": "truncated", "flipped": "damaged", "text": "not a gfemcore", "foreign": "not a gfemcore",
        "pickled": "not a gfemcore", "newer": "upgrade", "short": "damaged", "missing": "cannot be read",
    }.items():  # fmt: skip
        with pytest.raises(gf.InputError, match=rf"\.npz' .*{message}"):
            gf.load(tmp_path / f"{name}.npz")


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def fail(file, **arrays):
        file.write(b"half")
        raise OSError(28, "No space left on device")

    path = tmp_path / "run.npz"
    path.write_bytes(b"old")
    monkeypatch.setattr(np, "savez_compressed", fail)
    with pytest.raises(gf.InputError, match="No space left"):
        fixed().save(path)
    assert [p.read_bytes() for p in tmp_path.iterdir()] == [b"old"]


def test_repr_and_plots():
    solution = gf.load(DATA / "format1_automatic.npz")
    assert repr(solution) == f"Solution(nu = 0.0001, periodic on [0, 2], 3 times from 0 to 2, {solution.dofs} unknowns)"
    x, u = solution.plot().lines[1].get_data()
    assert np.abs(np.diff(u)).max() < 0.1 * np.ptp(u)  # the points resolve the front
    np.testing.assert_allclose(u, solution(x, 1))
    assert solution.plot("contour").collections[0].get_array().max() == pytest.approx(1.5, abs=1e-3)
