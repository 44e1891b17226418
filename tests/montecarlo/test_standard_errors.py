import numpy as np
import pytest
import xarray as xr
from scipy import stats

from pushtasep.montecarlo.statistics.standard_errors import estimate, over_replicas


def test_the_error_is_scipys_along_any_axis_with_replicas_missing():
    values = np.random.default_rng(1).normal(1e6, 1, (4, 9, 3))
    values[1, 2:5] = np.nan
    mean, error = estimate(values, axis=1)
    assert mean == pytest.approx(np.nanmean(values, axis=1))
    assert error == pytest.approx(stats.sem(values, axis=1, nan_policy="omit"))


@pytest.mark.parametrize("values", [[0, 0, 0], [0.1] * 7, [0.3, 0.1 + 0.2], [4], [np.nan], []])
def test_what_never_varied_has_an_unknown_error(values):
    assert np.isnan(estimate(values).error)


def test_only_what_is_certain_and_present_has_the_error_zero():
    error = estimate([[2, 2, np.nan]] * 3, certain=[True, False, True]).error
    np.testing.assert_array_equal(error, [0, np.nan, np.nan])


def test_labels_are_kept():
    values = xr.DataArray([[1, 3], [5, 5]], {"t": [0.5, 2], "replica": [4, 7]})
    mean, error = over_replicas(values)
    assert mean.identical(xr.DataArray([2.0, 5.0], {"t": [0.5, 2]}))
    assert error.equals(xr.DataArray([1.0, np.nan], {"t": [0.5, 2]}))
    assert over_replicas(values.sel(replica=7))[1].isnull().all()
