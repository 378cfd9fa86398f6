version: 1
name: unicorn
description: g.tec's Unicorn Recorder
manufacturer: g.tec
match:
  - {labels: [EEG 1, Validation Indicator]}
columns:
  - {labels: ["EEG *"], type: eeg}
others: misc
unit: uV
rates: [250]
