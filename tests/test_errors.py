"""What a notebook shows of an error."""

import pickle

import numpy as np
import pytest

import gfemcore as gf

SPACE = gf.Space([0, 0.5, 1])


def shown(call):
    with pytest.raises((gf.InputError, gf.ConvergenceError)) as caught:
        call()
    return caught.value._render_traceback_()


def test_an_error_of_ours_is_one_sentence(tmp_path):
    assert shown(lambda: gf.Burgers(-1, 0)) == ["InputError: nu must be 0 or greater, not -1"]
    (tmp_path / "cut.npz").write_bytes(b"PK")
    [line] = shown(lambda: gf.load(tmp_path / "cut.npz"))  # whose cause lies in a library
    assert line.startswith("InputError: path")
    error = pickle.loads(pickle.dumps(gf.ConvergenceError("It failed.", 0.5, None)))
    assert error._render_traceback_() == ["ConvergenceError: It failed."]


def test_a_failure_in_the_users_function_is_shown_with_its_line():
    def initial(x):
        return {}["misspelled"]

    cause, sentence = shown(lambda: gf.Burgers(0.1, initial))
    assert 'return {}["misspelled"]' in cause and sentence.startswith("InputError: initial raised KeyError")

    def space(t, u):
        return gf.Space([1, 0])

    cause, sentence = shown(lambda: gf.solve(gf.Burgers(0.1, 0), [1], space=space, dt=1))
    assert "return gf.Space([1, 0])" in cause and sentence.startswith("InputError: space failed")


def test_it_is_shown_even_if_it_stops_a_run():
    def flux(u):
        assert np.all(u < 2), "too high"
        return u

    law = gf.ConservationLaw(flux, lambda u: 1, 0.1, 0, source=100, periodic=True)
    cause, sentence = shown(lambda: gf.solve(law, [1], space=SPACE, dt=1))
    assert "too high" in cause and sentence.startswith("ConvergenceError:")
