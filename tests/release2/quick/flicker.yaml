version: 1
name: flicker
steps: [{pick: {types: [eeg]}}, {cca: {frequencies: [12, 20]}}, lda]
evaluation: {folds: 2, permutations: 20}
