"""Steps that any recipe can use, as scikit-learn estimators."""
