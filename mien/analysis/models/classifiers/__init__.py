"""The classifiers of the published methods, and an analyst's own."""
