version: 1
name: emotiv
description: Emotiv's EPOC and Insight, through EmotivPRO or any table with their electrodes
manufacturer: Emotiv
match:
  - {text: 'sampling rate:eeg_\d'}
  - {positions: [AF3, F7, F3, FC5, T7, P7, O1, O2, P8, T8, FC6, F4, F8, AF4]}
  - {positions: [AF3, F7, F3, FC5, T7, O1, O2, P8, T8, FC6, F4, F8, AF4], labels: [P]}
  - {positions: [AF3, T7, Pz, T8, AF4]}
header:
  - 'sampling rate:eeg_(?P<rate>\d+).*$'
columns:
  - {labels: [P], unless: [P7], name: P7}     # as in the UCI's recording of eye states
  - {labels: [EEG.Counter], type: counter}
unit: uV
rates: [128, 256]
counts_each_second: true
