version: 1
name: de-lille
description: Emotion from band features of the EEG and from the body, with the selectors compared (De Lille 2016).
clean:                     # as DEAP's preprocessed files were, on which the thesis worked
  - ica: {remove: [eyes], min_channels: 12}
  - filter: {low: 4, high: 45, types: [eeg]}
  - reference: {to: average, min_channels: 12}
clean_cut_trials: false    # so those files are not cleaned twice
windows: {length: 4 s}
labels: {of: rating_valence, otherwise: valence, kind: high_low}   # kind may also be quadrants or regression
steps:
  - eeg_and_body
  - lds
  - standardize
  - select: {by: mrmr, keep: 20}
  - logistic                                                       # for regression, ridge_regression
evaluation: {refit: false}
studies: [selectors]
group_studies: [mean_selectors, selectors_across]
methods: >-
  Following De Lille (2016), we computed band power, differential entropy, their asymmetry and caudality, the alpha/beta
  ratio and band fractions from the EEG, six statistics of each other sensor, and the heart rate where the pulse was
  recorded. Features were smoothed within each trial by a linear dynamic system. In each training fold, 20 were
  selected by minimal redundancy and maximal relevance for a logistic regression.
