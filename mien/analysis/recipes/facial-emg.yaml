version: 1
name: facial-emg
description: How much each facial muscle's activity changes from its baseline, compared between conditions.
clean:
  - filter: {low: 20, unless_rectified: true, types: [emg]}
  - notch: {unless_rectified: true, types: [emg]}
  - rectify
epochs:
  window: [-1 s, 4 s]
  baseline: [-1 s, 0 s]
measures:
  # One for each muscle, such as emg_corrugator: from the marker to the end of the event, 4 s at most.
  emg: {mean: each emg, within_phase: true, change: log_ratio}
