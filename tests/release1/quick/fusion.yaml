version: 1
extends: fusion
name: fusion
source: {signals_and_faces: {frames: 1}}
evaluation: {folds: 2, permutations: 20}
