version: 1
name: autonomic
description: The skin conductance response and the change of heart rate, compared between conditions.
epochs:
  window: [-1 s, 6 s]
  baseline: [-1 s, 0 s]
measures:
  scr: {scr: all gsr, window: [1 s, 4 s], within_trial: true, optional: true}   # where a response must begin
  heart_rate: {heart_rate: all ecg, otherwise: [all ppg], window: [0 s, 6 s], within_trial: true, optional: true}
