version: 1
extends: boot
name: boot
evaluation: {folds: 2, permutations: 20}
