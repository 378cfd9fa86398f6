version: 1
name: boot-bands
description: All 153 bands from 15 to 100 Hz, with CSP and on the best two channels (Boot 2009).
steps:
  - pick: {types: [eeg]}
  - common_average
  - best_band_csp_lda: {low: 15, high: 100, step: 5, order: 400}    # chooses the band within each training fold
evaluation: {refit: false, across_participants: false}
studies:
  - band_sweep: {repeats: 50, test: 0.25, criterion: 0.7, pair_band: [20, 40]}
group_studies: [group_comparisons]
methods: >-
  Following Boot (2009), the EEG was referenced to the common average and band-pass filtered (FIR, order 400). For each
  pair of classes, a linear discriminant was trained on the log variance of the first and last common spatial pattern,
  and the pairs' probabilities were summed. Every band from 15 to 100 Hz with edges at multiples of 5 Hz was tried, up
  to half the sampling rate.
