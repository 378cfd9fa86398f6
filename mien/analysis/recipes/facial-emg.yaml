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
  # One for each muscle, such as emg_corrugator. With no window of its own, it runs from the marker to the epoch's end.
  emg: {mean: each emg, change: log_ratio}
