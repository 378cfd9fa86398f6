version: 1
extends: oude-bos
name: oude-bos
evaluation: {folds: 2, permutations: 20}
