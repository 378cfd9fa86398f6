version: 1
extends: auto
name: regression
labels: {of: rating_valence, kind: regression}
steps: {logistic: ridge_regression}
evaluation: {folds: 2, permutations: 20}
