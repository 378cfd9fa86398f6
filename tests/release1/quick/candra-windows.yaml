version: 1
extends: candra-windows
name: candra-windows
evaluation: {folds: 2, permutations: 20, across_participants: false}
as_published: {random_splits: {repeats: 2, test: 0.7}}
studies: [{windows: {lengths: [6 s, 3 s], repeats: 1}}]
