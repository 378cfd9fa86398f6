import numpy as np
import pytest
from sklearn.decomposition import PCA

from mien.analysis.models.standard import PrincipalComponents


@pytest.mark.parametrize("features", [8, 200])
def test_the_components_are_those_of_scikit_learn_whether_trials_or_features_are_fewer(features):
    train, test = np.random.default_rng(0).normal(3, np.linspace(1, 5, features), (2, 30, features))
    found = PrincipalComponents(6).fit(train).transform(test)
    expected = PCA(6, svd_solver="full").fit(train).transform(test)
    np.testing.assert_allclose(found * np.sign(found[0] * expected[0]), expected, atol=1e-8)


def test_constant_features_have_no_component():
    found = PrincipalComponents(3).fit(np.ones((10, 50))).transform(np.ones((2, 50)))
    np.testing.assert_array_equal(found, np.zeros((2, 3)))
