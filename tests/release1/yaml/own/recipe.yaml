version: 1
name: every-key
description: Every key of release 1's recipes.
source: signals
epochs: {phase: act, events: {"1": smile, "2": frown}, window: [-200 ms, 2 s], every: 2, first: 2}
windows: {length: 1 s, step: 500 ms}
labels: {of: rating_valence, otherwise: valence, kind: quadrants, threshold: median, arousal: rating_arousal}
steps:
  - pick: {types: [eeg]}
  - crop: {start: 0 s, end: 1 s}
  - detrend
  - log_band_power
  - standardize
  - logistic
choose: {logistic.c: [0.1, 1]}
evaluation: {split: block, folds: 3, permutations: 99, refit: true, across_participants: false, seed: 4}
as_published: {random_splits: {repeats: 5, test: 0.25}}
studies: [roc]
group_studies: [mean_roc]
methods: Band power went into a logistic regression.
