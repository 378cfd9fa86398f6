version: 1
extends: heger
name: heger
evaluation: {folds: 2, permutations: 20}
