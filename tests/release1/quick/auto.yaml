version: 1
extends: auto
name: auto
evaluation: {folds: 2, permutations: 20}
