import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.stats import norm
from sklearn.base import clone
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import adjusted_rand_score, balanced_accuracy_score
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from mien.analysis.base.arrays import one_hot
from mien.analysis.base.chain import Chain
from mien.analysis.further.participant_clusters import mappings
from mien.analysis.models.classifiers import cluster_svm as divergence
from mien.analysis.models.classifiers.classifiers import Fisher, Gelm, NaiveBayes, Neighbours, svm_regression
from mien.analysis.models.classifiers.cluster_svm import ClusterSvm
from mien.analysis.models.classifiers.fisher_search import FisherSearch, log_odds
from mien.analysis.models.classifiers.pca_lda import PcaLda
from mien.analysis.models.fusion import Vote
from mien.analysis.models.selection.feature_selection import Select
from mien.analysis.trials.splits import Fold

MODELS = [Fisher(), Gelm(), NaiveBayes(), Neighbours(), ClusterSvm(), ClusterSvm("euclidean")]


def blobs(sizes, seed=0, apart=4.0, width=8):
    codes = np.repeat(np.arange(len(sizes)), sizes)
    X = np.random.default_rng(seed).normal(size=(len(codes), width)) + apart * np.eye(width)[codes]
    return X, np.array(list("abcd"))[codes]


@pytest.mark.parametrize("model", MODELS, ids=repr)
@pytest.mark.parametrize("classes", [2, 4])
def test_models_work_in_plain_scikit_learn(model, classes):
    X, y = blobs([30] * classes)
    assert cross_val_score(make_pipeline(Select(keep=6), model), X, y, cv=3, error_score="raise").mean() > 0.9


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_a_rare_class_is_not_given_up(model):
    X, y = blobs([300, 300], 1, 1.2, 3)
    predicted = clone(model).fit(*blobs([270, 30], 0, 1.2, 3)).predict(X)
    assert np.mean(predicted[y == "b"] == "b") > 0.55 and balanced_accuracy_score(y, predicted) > 0.68


def test_svm_regression_follows_a_curve():
    X = np.linspace(-2, 2, 80)[:, None]
    np.testing.assert_allclose(
        svm_regression(10).fit(X[::2], X[::2, 0] ** 2).predict(X[1:-1]), X[1:-1, 0] ** 2, atol=0.2
    )


@pytest.mark.parametrize("width", [8, 100])
def test_fisher_is_pca_and_then_lda_with_equal_priors(width):
    (X, y), (new, _) = blobs([20, 12, 8], 0, 2, width), blobs([5, 5, 5], 1, 2, width)
    searched = log_odds(np.vstack([X, new])[:, None], np.r_[y, y[:15]], [Fold(np.arange(40), np.arange(40, 55))], 6)[0]
    for count in (1, 3, 6):
        pca = PCA(count, svd_solver="full").fit(X)
        lines = [LinearDiscriminantAnalysis(solver="lsqr").fit(pca.transform(X), y == name) for name in "abc"]
        expected = [one.decision_function(pca.transform(new)) - np.log(np.divide(*one.priors_[::-1])) for one in lines]
        np.testing.assert_allclose(Fisher(count).fit(X, y).log_odds(new).T, expected, atol=1e-6)
        joint = LinearDiscriminantAnalysis(solver="lsqr").fit(pca.transform(X), y)
        best = np.argmax(joint.decision_function(pca.transform(new)) - np.log(joint.priors_), axis=1)
        assert Fisher(count).fit(X, y).predict(new).tolist() == joint.classes_[best].tolist()
        np.testing.assert_allclose(searched[count - 1].T, expected, atol=1e-6)


def test_the_search_finds_the_signal_that_differs():
    X, y = np.random.default_rng(0).normal(size=(60, 5, 40)), np.tile(["a", "b"], 30)
    X[y == "a", 3] += 1
    search = FisherSearch(channel_names=tuple("VWXYZ")).fit(X[:40], y[:40])
    assert search.chosen_.startswith("Y, ") and search.score(X[40:], y[40:]) > 0.9


def test_gelm_solves_its_formula_with_the_graph_laplacian():
    X, y = blobs([9, 5, 6])
    model, targets = Gelm(15, graph=3, ridge=0.5).fit(X, y), one_hot(y)
    adjacency = (y[:, None] == y) / (y[:, None] == y).sum(axis=1)
    H, L = model.hidden(X).T, np.diag(adjacency.sum(axis=1)) - adjacency
    np.testing.assert_allclose(model.beta_, np.linalg.inv(H @ H.T + 3 * H @ L @ H.T + 0.5 * np.eye(15)) @ H @ targets)


def test_naive_bayes_multiplies_gaussians():
    X, y = blobs([20, 8], apart=1, width=3)
    each = np.array([norm(X[y == name].mean(0), X[y == name].std(0)).pdf(X).prod(axis=1) for name in "ab"]).T
    np.testing.assert_allclose(NaiveBayes().fit(X, y).predict_proba(X), each / each.sum(1, keepdims=True), rtol=1e-5)


def test_the_divergence_is_scipys():
    P, Q = np.random.default_rng(0).dirichlet(np.full(160, 30), (2, 450))
    P[0, :100], P[0, 100:] = 0, 1 / 60
    for other in (Q, None):
        expected = cdist(P[:20], P if other is None else Q, "jensenshannon") ** 2
        np.testing.assert_allclose(divergence.jensen_shannon(P, other)[:20], expected, rtol=1e-4, atol=1e-7)


def test_the_radius_is_the_mean_divergence_within_planted_clusters():
    random, clusters = np.random.default_rng(0), np.repeat([0, 1, 2], 40)
    P = np.array([random.dirichlet(20 + 200 * np.eye(6)[one]) for one in clusters])
    divergences = divergence.jensen_shannon(P)
    assert adjusted_rand_score(clusters, divergence.consensus_clusters(divergences, random)) == 1
    within = [cdist(own, [own.mean(axis=0)], "jensenshannon") ** 2 for own in P.reshape(3, 40, 6)]
    assert divergence.squared_radius(P, divergences, 0) == pytest.approx(np.mean(within))


def test_an_offset_does_not_swamp_the_entropies():
    X = np.array([[4000.0, 0.3, 0.1], [4100, 0.1, 0.3]])
    P = divergence.distributions(X, divergence.signed_columns(X, ("Cz/mean", "Cz/alpha/entropy", "Cz/beta/entropy")))
    assert P.sum(axis=1) == pytest.approx(1) and P[:, 0].max() < 0.4 and P[0, 1] == pytest.approx(3 * P[0, 2])


def test_learning_from_fewer_rows_is_disclosed():
    X, y = blobs([100, 100])
    model = ClusterSvm(most_rows=100).fit(X, y)
    assert len(model.known_) == 100 and model.score(X, y) > 0.9 and "random 100" in model.notes()[0]
    assert ClusterSvm().fit(X, y).notes() == []


def test_pca_and_lda_leave_one_dimension_fewer_than_the_classes():
    X, y = blobs([20, 20, 20], width=300, apart=8)
    reference = make_pipeline(PCA(10, svd_solver="full"), LinearDiscriminantAnalysis()).fit_transform(X, y)
    np.testing.assert_allclose(np.abs(PcaLda(10).fit_transform(X, y)), np.abs(reference), atol=1e-6)


def test_people_who_rate_alike_have_close_mappings():
    X, y = blobs([80, 80], width=4)
    people = np.tile(list("PQRS"), 40)
    ratings = np.where((y == "a") == np.isin(people, ["P", "R"]), 9.0, 1.0)[:, None]
    flat = mappings(X, ratings, people, 4, 0).reshape(4, -1)
    assert (cdist(flat, flat) + 1e9 * np.eye(4)).argmin(axis=1).tolist() == [2, 3, 0, 1]


def test_a_vote_joins_what_each_branch_knows_and_ignores_noise():
    X, y = blobs([80] * 3, width=6, apart=5)
    records = np.empty(240, [(name, float, (2,)) for name in ("one", "two", "noise")])
    records["one"], records["two"], records["noise"] = X[:, [0, 3]], X[:, [1, 3]], X[:, 4:]
    records["noise"][::5] = np.nan  # as for a trial with no face
    vote = Vote({name: Chain([NaiveBayes()]) for name in records.dtype.names}).fit(records[::2], y[::2])
    assert np.mean(vote.predict(records[1::2]) == y[1::2]) > 0.93
    assert vote.weights_[2] < 0.3 * vote.weights_[:2].min()
