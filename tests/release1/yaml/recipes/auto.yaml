version: 1
name: auto
description: The default for any recording, a multi-band Riemannian model that also sees slow eye movements.
steps:
  - pick: {types: [eeg, emg, eog]}
  - riemann
  - pca: {components: 300}     # loses nothing up to 301 training trials, and keeps larger sets quick
  - logistic: {c: 0.3, equal_sessions: true, self_training: 3}
methods: >-
  For each trial, the covariance of all EEG, EMG and EOG channels was computed in the bands 1-8, 8-15, 15-30, 30-65 and
  65-125 Hz, as far as the recording held them and leaving out mains frequencies, and mapped to the tangent space at
  the log-Euclidean mean of its session. Each channel's mean in eight consecutive parts of the trial was added to
  capture slow eye movements. Up to 300 principal components of these features went into a multinomial logistic
  regression (C = 0.3) in which classes and sessions weighed equally. For a held-out session that gave no labels, it
  was then trained three more times with the surer half of its own predictions of each class there added as labels.
