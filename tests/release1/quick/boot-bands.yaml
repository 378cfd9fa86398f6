version: 1
extends: boot-bands
name: boot-bands
steps: [{pick: {types: [eeg]}}, common_average, {best_band_csp_lda: {low: 20, high: 60, step: 20}}]
evaluation: {folds: 2, permutations: 20}
studies: [{band_sweep: {repeats: 3, pair_band: [20, 40]}}]
