version: 1
name: fusion
description: EEG, EMG and the filmed face, alone and together, on the same folds.
source:
  signals_and_faces: {frames: 3}
steps:
  - fuse:
      branches:
        EEG:
          - pick: {types: [eeg]}
          - log_band_power
          - standardize
          - logistic: {c: 0.1}
        EMG:
          - pick: {types: [emg]}
          - log_band_power: {bands: [[20, 45], [55, 250]]}
          - standardize
          - logistic
        face:
          - hog: {edges: false}
          - pca: {components: 40}
          - logistic
evaluation: {refit: false, across_participants: false}
studies: [combinations]
group_studies: [mean_combinations]
methods: >-
  Logistic regressions were trained on the logarithmic band power of the EEG, on that of the EMG, and on the principal
  components of the face's histograms of oriented gradients, as far as each was recorded. Their probabilities were
  added with non-negative weights, fitted by cross-validation within each training fold.
