version: 1
name: erp
description: The N170, the P300 and the late positive potential, compared between conditions.
clean:
  # A higher edge shrinks slow waves, and puts waves of the other sign before them.
  - filter: {low: 0.03, order: 2, optional: true, types: [eeg, eog]}
  - filter: {high: 30, types: [eeg, eog]}
  - interpolate
  - reference: {to: average, min_channels: 12}   # a headband keeps its own reference
  - ica: {remove: [eyes], min_channels: 12, otherwise_reject: {eog: 100 uV}}
epochs:
  window: [-200 ms, 800 ms]
  baseline: [-200 ms, 0 s]
  reject: {eeg: 150 uV}
measures:
  n170:
    mean: [P7, P8]
    otherwise: [[T5, T6], [PO7, PO8], [TP9, TP10], [O1, O2]]
    optional: true
    window: [130 ms, 200 ms]
    within_trial: true
  p300:
    mean: [Pz]
    otherwise: [[P3, P4], [CPz], [Cz], [P7, P8], [TP9, TP10], [Fz], [F3, F4]]
    window: [300 ms, 500 ms]
    within_trial: true
  lpp:
    mean: [Pz]
    otherwise: [[P3, P4], [CPz], [Cz], [P7, P8], [TP9, TP10], [Fz], [F3, F4]]
    optional: true
    window: [500 ms, 800 ms]
    within_trial: true
