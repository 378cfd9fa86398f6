version: 1
extends: candra-face
name: candra-face
source: {faces: {frames: 1}}
evaluation: {folds: 2, permutations: 20, across_participants: false}
as_published: {random_splits: {repeats: 2, test: 0.5}}
