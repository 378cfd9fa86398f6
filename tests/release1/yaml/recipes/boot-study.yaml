version: 1
name: boot-study
description: Every analysis and every kind of figure in Boot's thesis (2009).
epochs:
  window: [-2 s, 1.5 s]     # the figures need the two seconds before the action
steps:
  - pick: {types: [eeg]}
  - crop: {start: 0 s, end: 1.5 s}
  - common_average
  - best_band_csp_lda: {low: 15, high: 100, step: 5, order: 400}
evaluation: {refit: false, across_participants: false}
studies:
  - evoked_potentials: {channels: [Fp1, Fp2, T7, T8, Cz, Oz], baseline: [-2 s, 0 s], alpha: 0.05}
  - time_frequency: {channels: [Fp1, Fp2, T7, T8], baseline: [-0.7 s, 0 s], alpha: 0.01}
  - band_sweep:
      repeats: 50
      test: 0.25
      criterion: 0.7
      pair_band: [20, 40]
      leave_out: true
      channel_sets:
        EMG against EEG:
          EMG: [emg]
          EMG and EEG: [emg, eeg]
          EEG: [eeg]
        Frontal channels:   # the thesis lists FC6 but not FC5, probably by accident
          Frontal: [Fp1, Fp2, AF3, AF4, F3, F4, F7, F8, FC1, FC2, FC6]
          Frontal and temporal: [Fp1, Fp2, AF3, AF4, F3, F4, F7, F8, FC1, FC2, FC6, T7, T8]
          All EEG: [eeg]
group_studies: [group_comparisons]
methods: >-
  Following Boot (2009), the EEG from 0 to 1.5 s was referenced to the common average and band-pass filtered (FIR, order
  400). For each pair of classes, a linear discriminant was trained on the log variance of the first and last common
  spatial pattern, and the pairs' probabilities were summed. Every band from 15 to 100 Hz with edges at multiples of 5 Hz
  was tried, up to half the sampling rate.
