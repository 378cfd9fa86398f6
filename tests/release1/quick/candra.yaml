version: 1
extends: candra
name: candra
evaluation: {folds: 2, permutations: 20}
as_published: {random_splits: {repeats: 2, test: 0.7}}
