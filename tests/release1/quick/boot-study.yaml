version: 1
extends: boot-study
name: boot-study
epochs: {window: [-0.5 s, 1 s]}
steps:
  - pick: {types: [eeg]}
  - crop: {start: 0 s, end: 1 s}
  - common_average
  - best_band_csp_lda: {low: 20, high: 60, step: 20}
evaluation: {folds: 2, permutations: 20}
studies:
  - evoked_potentials: {channels: [Fp1], baseline: [-0.5 s, 0 s]}
  - time_frequency: {channels: [Fp1], baseline: [-0.4 s, 0 s]}
  - band_sweep:
      repeats: 3
      pair_band: [20, 40]
      leave_out: true
      channel_sets: {EMG against EEG: {EMG: [emg], EMG and EEG: [emg, eeg], EEG: [eeg]}}
