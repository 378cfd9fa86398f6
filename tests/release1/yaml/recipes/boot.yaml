version: 1
name: boot
description: Facial expressions from EEG, with common spatial patterns and pairwise LDA (Boot 2009).
steps:
  - pick: {types: [eeg]}
  - common_average
  - band_pass: {low: 20, high: 40, order: 400}
  - pairwise_csp_lda
as_published:
  random_splits: {repeats: 50, test: 0.25}
studies: [two_spaces]       # the best two channels beside CSP
group_studies: [group_comparisons]
methods: >-
  Following Boot (2009), the EEG was referenced to the common average and band-pass filtered from 20 to 40 Hz (FIR, order
  400). For each pair of classes, a linear discriminant was trained on the log variance of the first and last common
  spatial pattern, and the pairs' probabilities were summed.
