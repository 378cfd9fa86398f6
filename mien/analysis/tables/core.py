_STEPS = "mien.analysis.steps"

STEPS = {
    "union": "mien.analysis.pipeline.building:union",
    "one_of": "mien.analysis.pipeline.building:one_of",
    "pick": f"{_STEPS}.signals:Pick",
    "crop": f"{_STEPS}.signals:Crop",
    "common_average": f"{_STEPS}.signals:CommonAverage",
    "detrend": f"{_STEPS}.signals:Detrend",
    "band_pass": f"{_STEPS}.signals:BandPass",
    "log_variance": f"{_STEPS}.power:LogVariance",
    "log_band_power": f"{_STEPS}.power:LogBandPower",
    "riemann": f"{_STEPS}.riemann:riemann",
    "standardize": f"{_STEPS}.learners:Standardize",
    "pca": f"{_STEPS}.learners:PrincipalComponents",
    "lda": f"{_STEPS}.learners:lda",
    "logistic": f"{_STEPS}.logistic:Logistic",
    "svm": f"{_STEPS}.learners:svm",
    "ridge_regression": f"{_STEPS}.learners:ridge_regression",
}
SOURCES = {"signals": "mien.analysis.sources:signals"}
PUBLISHED = {
    "random_splits": "mien.analysis.evaluation.published:random_splits",
    "shuffled_folds": "mien.analysis.evaluation.published:shuffled_folds",
}
