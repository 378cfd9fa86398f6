version: 1
name: auto
description: The default for any recording.
steps:
  - pick: {types: [eeg, emg, eog]}
  - log_band_power: {bands: [[1, 8], [8, 20], [20, 45], [45, 120]]}
  - standardize
  - lda
