_HERE = "mien.analysis.emotion"

STEPS = {
    "forehead": f"{_HERE}.alpha_beta:Forehead",
    "alpha_beta": f"{_HERE}.alpha_beta:AlphaBeta",
    "fisher_search": f"{_HERE}.alpha_beta:FisherSearch",
    "band_features": f"{_HERE}.spectra:BandFeatures",
    "statistics": f"{_HERE}.body:Statistics",
    "heart_rate": f"{_HERE}.body:HeartRate",
    "eeg_and_body": f"{_HERE}.body:eeg_and_body",
    "lds": f"{_HERE}.smoothing:LinearDynamicSystem",
    "select": f"{_HERE}.selection:Select",
    "fisher": f"{_HERE}.models:Fisher",
    "naive_bayes": f"{_HERE}.models:NaiveBayes",
    "knn": f"{_HERE}.models:Neighbours",
    "gelm": f"{_HERE}.models:Gelm",
    "svm_regression": f"{_HERE}.models:svm_regression",
    "wavelet": f"{_HERE}.wavelets:WaveletFeatures",
    "time_mean": f"{_HERE}.wavelets:TimeMean",
    "fft_power": f"{_HERE}.wavelets:FftPower",
    "cluster_svm": f"{_HERE}.divergence:ClusterSvm",
    "hog": f"{_HERE}.faces:Hog",
    "pca_lda": f"{_HERE}.faces:PcaLda",
    "fuse": f"{_HERE}.fusion:fuse",
}
SOURCES = {"faces": f"{_HERE}.filmed:faces", "signals_and_faces": f"{_HERE}.fusion:signals_and_faces"}
FINDERS = {"faces": f"{_HERE}.pictures:find_faces"}
PUBLISHED = {"best_of_search": f"{_HERE}.studies.categories:best_of_search"}

_MODULES = {
    "categories": "categories",
    "selectors": "selectors",
    "roc": "roc",
    "scales": "wavelets",
    "subsets": "wavelets",
    "channel_information": "wavelets",
    "windows": "windows",
    "descriptors": "descriptors",
    "combinations": "combinations",
}
STUDIES = {name: f"{_HERE}.studies.{module}:{name}" for name, module in _MODULES.items()}
GROUP_STUDIES = {
    **{f"mean_{name}": f"{_HERE}.studies.{module}:mean_{name}" for name, module in _MODULES.items()},
    "selectors_across": f"{_HERE}.studies.selectors:selectors_across",
    "participant_groups": f"{_HERE}.studies.grouping:participant_groups",
}
