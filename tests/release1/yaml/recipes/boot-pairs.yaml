version: 1
name: boot-pairs
description: Every pair of EEG channels at 20 to 40 Hz, 496 on a cap of 32 (Boot 2009).
steps:
  - pick: {types: [eeg]}
  - common_average
  - band_pass: {low: 20, high: 40, order: 400}
  - log_variance
  - best_pair_lda           # chooses the pair within each training fold
evaluation: {refit: false}
studies:
  - pair_sweep: {repeats: 50, test: 0.25, criterion: 0.7}
group_studies: [group_comparisons]
methods: >-
  Following Boot (2009), the EEG was referenced to the common average and band-pass filtered from 20 to 40 Hz (FIR, order
  400). For each pair of classes, a linear discriminant was trained on the log variance of two channels, and the pairs'
  probabilities were summed. Every pair of channels was tried.
