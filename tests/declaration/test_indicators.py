import numpy as np
import pytest

from fishwar.declaration.indicators import evenness, percent_change


def test_percent_change_is_from_the_first_regime_and_keeps_its_sign():
    change = percent_change(np.array([[2.0, 3.0], [-2.0, -1.0], [0.0, 1.0]]))
    np.testing.assert_array_equal(change, [50, 50, np.nan])


def test_evenness_runs_from_zero_to_one():
    np.testing.assert_allclose(evenness(np.array([[2.0, 2.0, 2.0], [5.0, 0.0, 0.0]])), [1, 0])


def test_evenness_keeps_its_digits_when_one_species_has_nearly_all():
    tiny = 1e-20
    expected = tiny * (1 - np.log(tiny)) / np.log(2)
    assert evenness(np.array([1.0, tiny])) == pytest.approx(expected, rel=1e-12, abs=0)
