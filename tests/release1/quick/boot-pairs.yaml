version: 1
extends: boot-pairs
name: boot-pairs
evaluation: {folds: 2, permutations: 20}
studies: [{pair_sweep: {repeats: 3}}]
