import io
import json
import tracemalloc
import zipfile
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gfemcore as gf
from conftest import DATA
from gfembook.paper import problems


def fixed(degree=2, **options):
    own = gf.Enrichment(lambda x: np.arctan(1e3 * (x - 0.4)), lambda x: 1e3 / (1 + 1e6 * (x - 0.4) ** 2), (0.3, 0.5))
    enrichments = [gf.Tanh(0.5, 0.02), gf.Exponential(-20, (0, 0.1)), gf.Heaviside(1), own]
    space = gf.Space(np.linspace(0, 1, 12), enrichments, degree, **options)
    return gf.solve(problems.shock_formation(0.02), [0, 0.2, 0.5], space=space, dt=0.002)


def unblended():
    return fixed(blend=False)


def stable():
    return fixed(degree=1, stable=True)  # with higher degrees, the bubbles make up the difference


def with_sech_squared():
    space = gf.Space(np.linspace(0, 1, 12), [gf.Tanh(0.5, 0.02), gf.SechSquared(0.5, 0.02)])
    return gf.solve(problems.shock_formation(0.02), [0, 0.2, 0.5], space=space, dt=0.002)


def following():
    problem = gf.Burgers(0.005, lambda x: np.sin(2 * np.pi * x) + x, right=gf.Neumann())
    return gf.solve(problem, [0, 0.5], space=gf.Following(np.linspace(0, 1, 24)), dt=0.01)


def automatic():
    return gf.solve(problems.travelling_sine(1e-4), [0, 1, 2], tol=1e-6)


def inviscid():
    return gf.solve(problems.travelling_sine(0), [0, 1, 2], tol=1e-6)


@pytest.mark.parametrize("make", [fixed, unblended, stable, with_sech_squared, following, automatic, inviscid])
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


def test_files_of_format_2_still_open():
    path = DATA / "format2_inviscid.npz"
    loaded = gf.load(path)
    with np.load(path) as plain:
        np.testing.assert_allclose(loaded(plain["x"], plain["t"]), plain["u"], atol=1e-10)
    assert gf.relative_error(loaded, inviscid(), loaded.times, norm="L1").max() < 1e-10
    np.testing.assert_allclose(loaded.fronts[0][32], inviscid().fronts[0][32], atol=1e-10)


def test_files_of_format_3_still_open():
    path = DATA / "format3_unblended.npz"
    loaded = gf.load(path)
    with np.load(path) as plain:
        np.testing.assert_allclose(loaded(plain["x"], plain["t"]), plain["u"], atol=1e-10)
    assert not loaded.snapshot(0).space.blend and gf.load(DATA / "format1_fixed.npz").snapshot(0).space.blend
    assert gf.relative_error(loaded, unblended(), 0.5) < 1e-8 < 1e-5 < gf.relative_error(loaded, fixed(), 0.5)


@pytest.mark.parametrize("make", [stable, with_sech_squared])
def test_files_of_format_4_still_open(make):
    path = DATA / f"format4_{make.__name__}.npz"
    loaded = gf.load(path)
    with np.load(path) as plain:
        np.testing.assert_allclose(loaded(plain["x"], plain["t"]), plain["u"], atol=1e-10)
    assert loaded.snapshot(0).space.stable == (make is stable)
    assert not gf.load(DATA / "format3_unblended.npz").snapshot(0).space.stable
    assert gf.relative_error(loaded, make(), 0.5) < 1e-7 < 1e-5 < gf.relative_error(loaded, fixed(1), 0.5)


def test_files_of_format_5_still_open():
    path = DATA / "format5_following.npz"
    loaded = gf.load(path)
    with np.load(path) as plain:
        np.testing.assert_allclose(loaded(plain["x"], plain["t"]), plain["u"], atol=1e-8)
    assert gf.relative_error(loaded, following(), 0.5) < 1e-3 and loaded.fronts[0][-1, 0] == 0.5


def saved_form(path):
    with np.load(path) as plain:
        return int(plain["version"]), json.loads(str(plain["header"])), set(plain)


@pytest.mark.parametrize(
    ("solver", "make"), [("galerkin", fixed), ("following", following), ("viscous", automatic), ("inviscid", inviscid)]
)
def test_a_file_names_its_solver_and_is_laid_out_as_format_6(solver, make, tmp_path):
    path, solution = DATA / f"format6_{solver}.npz", make()
    solution.save(tmp_path / "run.npz")
    (version, header, arrays), (_, kept_header, kept_arrays) = saved_form(tmp_path / "run.npz"), saved_form(path)
    assert (version, header["solver"], set(header), arrays) == (6, solver, set(kept_header), kept_arrays)
    loaded = gf.load(path)
    assert type(loaded) is type(solution) and gf.relative_error(loaded, solution, loaded.times, "L1").max() < 1e-3
    with np.load(path) as plain:
        np.testing.assert_allclose(loaded(plain["x"], plain["t"]), plain["u"], atol=1e-8)


@pytest.mark.parametrize("path", sorted(DATA.glob("format[1-5]_*.npz")), ids=lambda path: path.stem)
def test_an_older_file_is_migrated_whole(path, tmp_path):
    gf.load(path).save(tmp_path / "run.npz")
    (_, old, _), (version, new, _) = saved_form(path), saved_form(tmp_path / "run.npz")
    solvers = {"automatic": "viscous", "inviscid": "inviscid", "following": "following"}
    assert (version, new["solver"]) == (6, solvers.get(path.stem.partition("_")[2], "galerkin"))
    assert [name for name in old if name != "spaces" and old[name] != new[name]] == []
    with np.load(path) as before, np.load(tmp_path / "run.npz") as after:
        for name in {"t", "fronts", "nodes", "degrees", "coefficients", "edges", "arcs"} & set(before):
            np.testing.assert_array_equal(after[name], before[name])


@pytest.mark.parametrize("problem", [gf.Burgers(0.1, 1), gf.ConservationLaw(np.sin, np.cos, 0.1, 1)])
def test_a_loaded_solution_exports_burgers_equation_only_if_it_solves_that(problem, tmp_path):
    gf.solve(problem, [0], space=gf.Space([0, 0.5, 1]), dt=1).save(tmp_path / "run.npz")
    gf.load(tmp_path / "run.npz").export(tmp_path / "table.npz")
    with np.load(tmp_path / "table.npz") as table:
        assert ("+ u u_x" in str(table["equation"])) == isinstance(problem, gf.Burgers)


def test_a_stopped_automatic_run_loads_as_one(tmp_path):
    with pytest.raises(gf.ConvergenceError) as caught:
        gf.solve(gf.Burgers(1, np.sin, (0, np.pi)), [0.1, 1000])  # which decays to nothing
    caught.value.solution.save(tmp_path / "run.npz")
    assert type(gf.load(tmp_path / "run.npz")) is type(caught.value.solution)


@pytest.mark.parametrize(
    ("name", "spoil"), [("arcs", lambda a: a[1:]), ("edges", lambda a: a[::-1]), ("arcs", lambda a: a * np.nan)]
)
def test_damaged_arcs_are_refused(name, spoil, tmp_path):
    with np.load(DATA / "format2_inviscid.npz") as good:
        np.savez(tmp_path / "bad.npz", **dict(good) | {name: spoil(good[name])})
    with pytest.raises(gf.InputError, match="damaged"):
        gf.load(tmp_path / "bad.npz")


def test_files_that_cannot_be_read(tmp_path):
    good = DATA / "format1_fixed.npz"
    content, arrays = good.read_bytes(), dict(np.load(good))
    (tmp_path / "truncated.npz").write_bytes(content[: len(content) // 2])
    (tmp_path / "flipped.npz").write_bytes(content[:-3000] + bytes(50) + content[-2950:])
    (tmp_path / "text.npz").write_text("x,u")
    np.savez(tmp_path / "foreign.npz", x=[1])
    np.savez(tmp_path / "pickled.npz", x=np.array([{}]))
    np.savez(tmp_path / "newer.npz", **arrays | {"version": 7})
    np.savez(tmp_path / "short.npz", **arrays | {"coefficients": arrays["coefficients"][1:]})
    for name, message in {
        "truncated": "truncated", "flipped": "damaged", "text": "not a gfemcore", "foreign": "not a gfemcore",
        "pickled": "not a gfemcore", "newer": "upgrade", "short": "damaged", "missing": "cannot be read",
    }.items():  # fmt: skip
        with pytest.raises(gf.InputError, match=rf"\.npz' .*{message}"):
            gf.load(tmp_path / f"{name}.npz")


def test_repr_and_plots():
    solution = gf.load(DATA / "format1_automatic.npz")
    assert repr(solution) == f"Solution(nu = 0.0001, periodic on [0, 2], 3 times from 0 to 2, {solution.dofs} unknowns)"
    x, u = solution.plot().lines[1].get_data()
    assert np.abs(np.diff(u)).max() < 0.1 * np.ptp(u)  # the points resolve the front
    np.testing.assert_allclose(u, solution(x, 1))
    shuffled = solution.plot("contour", times=[2, 0, 1]).collections[0]
    assert (np.diff(shuffled.get_coordinates()[:, 0, 1]) > 0).all()
    assert solution.plot("contour").collections[0].get_array().max() == pytest.approx(1.5, abs=1e-3)


@dataclass(frozen=True)
class Pulse(gf.Profile):
    center: float
    width: float

    def span(self, nodes):
        reach = 3 * self.width + np.diff(nodes).max()
        return self.center - reach, self.center + reach

    def evaluate(self, x, patch):
        s = (x - self.center) / self.width
        return np.exp(-(s**2)), -2 * s / self.width * np.exp(-(s**2))

    def breaks(self, nodes):
        return self.center + self.width * np.arange(-6, 7)


class ScaledOnEachPatch(gf.Exponential):
    pass


class Step(gf.Heaviside):
    pass


class Tanh(gf.Tanh):
    """Has a built-in's name, but not its shape."""

    def evaluate(self, x, patch):
        value, slope = super().evaluate(x, patch)
        return value**3, 3 * value**2 * slope


@pytest.mark.parametrize(
    "own",
    [
        Pulse(0.5, 0.01),
        ScaledOnEachPatch(2000, (0.3, 1)),
        ScaledOnEachPatch(-9, (0.3, 0.9)),
        Step(1),
        Step(0),
        Tanh(0.5, 1e-5),
    ],
    ids=repr,
)
@pytest.mark.parametrize(("blend", "stable"), [(True, False), (False, False), (True, True), (False, True)])
def test_a_profile_of_ones_own_loads_without_its_class(own, blend, stable, tmp_path, monkeypatch):
    space = gf.Space(np.linspace(0, 1, 6), [gf.Tanh(0.7, 0.1), own, gf.Tanh(0.3, 0.1)], 2, blend, stable)
    solution = gf.solve(gf.Burgers(0.01, lambda x: np.cos(9 * x)), [0, 0.1], space=space, dt=0.01)
    solution.save(tmp_path / "own.npz")
    monkeypatch.setattr(gf.Profile, "__subclasses__", list)
    loaded, x = gf.load(tmp_path / "own.npz"), solution.sample_points([0])
    np.testing.assert_allclose(loaded.table(x, [0, 0.1]), solution.table(x, [0, 0.1]), rtol=1e-7, atol=1e-7)


def test_a_released_file_that_names_a_users_class_opens_once_that_is_defined(monkeypatch):
    path = DATA / "format1_own_profile.npz"
    with np.load(path) as plain:
        np.testing.assert_allclose(gf.load(path)(plain["x"], 0), plain["u"][0], atol=1e-12)
    monkeypatch.setattr(gf.Profile, "__subclasses__", list)
    with pytest.raises(gf.InputError, match="define its class Pulse"):
        gf.load(path)


def npy_header(shape):
    file = io.BytesIO()
    np.lib.format.write_array_header_1_0(file, {"descr": "<f8", "fortran_order": False, "shape": shape})
    return file.getvalue()


@pytest.mark.parametrize(
    ("genuine", "name", "content", "message"),
    [
        (False, "x", lambda: npy_header((10**7,)) + bytes(8 * 10**7), "not a gfemcore"),
        (False, "format", lambda: npy_header((10**7,)) + bytes(8 * 10**7), "not a gfemcore"),
        (True, "coefficients", lambda: npy_header((10**7,)) + bytes(8 * 10**7), "longer than"),
    ],
)
def test_a_file_that_would_unpack_to_a_lot_is_refused_unread(genuine, name, content, message, tmp_path):
    with zipfile.ZipFile(DATA / "format1_fixed.npz") as good:
        members = {member: good.read(member) for member in good.namelist()} if genuine else {}
    with zipfile.ZipFile(tmp_path / "large.npz", "w", zipfile.ZIP_DEFLATED) as archive:
        for member, data in (members | {f"{name}.npy": content()}).items():
            archive.writestr(member, data)
    gf.load(DATA / "format1_fixed.npz")  # compile what loading needs, before memory is counted
    tracemalloc.start()
    try:
        with pytest.raises(gf.InputError, match=message):
            gf.load(tmp_path / "large.npz")
        assert tracemalloc.get_traced_memory()[1] < 10**7
    finally:
        tracemalloc.stop()


def test_an_array_that_claims_more_than_it_holds_is_refused(tmp_path):
    with zipfile.ZipFile(DATA / "format1_fixed.npz") as good, zipfile.ZipFile(tmp_path / "bad.npz", "w") as bad:
        for member in good.namelist():
            bad.writestr(member, npy_header((10**10,)) if member == "nodes.npy" else good.read(member))
    with pytest.raises(gf.InputError, match="damaged"):
        gf.load(tmp_path / "bad.npz")


def test_saving_and_loading_have_the_same_limit(tmp_path, monkeypatch):
    solution = gf.load(DATA / "format1_fixed.npz")
    monkeypatch.setattr("gfemcore.files.saved.MAX_FILE_BYTES", 10_000)
    for call in (lambda: solution.save(tmp_path / "run.npz"), lambda: gf.load(DATA / "format1_fixed.npz")):
        with pytest.raises(gf.InputError, match="over 10,000 bytes"):
            call()


@settings(max_examples=300)
@given(st.data())
@pytest.mark.slow
def test_a_flipped_bit_is_refused_or_harmless(tmp_path_factory, data):
    good, path = DATA / "format1_automatic.npz", tmp_path_factory.getbasetemp() / "flipped.npz"
    content = bytearray(good.read_bytes())
    content[data.draw(st.integers(-6000, 200))] ^= 1 << data.draw(st.integers(0, 7))  # all but the samples u
    path.write_bytes(content)
    try:
        loaded = gf.load(path)
    except gf.InputError:
        return
    x = np.linspace(0, 2, 9)
    assert np.array_equal(loaded.table(x, loaded.times), gf.load(good).table(x, [0, 1, 2]))


@pytest.mark.parametrize(("name", "values"), [("t", [0.1, 0.1]), ("t", [0.1, np.nan]), ("space_of_time", [0, -1])])
def test_impossible_contents_are_refused(name, values, tmp_path):
    path = tmp_path / "run.npz"
    gf.solve(gf.Burgers(0.1, 0), [0.1, 0.2], space=gf.Space([0, 0.5, 1]), dt=0.1).save(path)
    np.savez(path, **dict(np.load(path)) | {name: np.array(values)})
    with pytest.raises(gf.InputError, match="damaged"):
        gf.load(path)
