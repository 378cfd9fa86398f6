version: 1
name: cleaned
clean: [{reference: {to: average}}, rectify]
epochs: {window: [-0.2 s, 1 s], baseline: [-0.2 s, 0 s]}
steps: [{pick: {types: [eeg, emg]}}, log_variance, lda]
evaluation: {folds: 2, permutations: 20}
