version: 1
name: auto
description: The default for any recording. It takes rhythms, muscles and eyes, or else the wave that the event evokes.
steps:
  - pick: {types: [eeg, emg, eog]}
  - likeliest_of:              # the steps below are the branch `power`
      following: power
      branches: {evoked: [evoked]}
  - riemann
  - pca: {components: 300}     # loses nothing up to 301 training trials, and keeps larger sets quick
  - logistic: {c: 0.3, equal_sessions: true, self_training: 3}
methods: >-
  Within each training fold, one of two models of all EEG, EMG and EOG channels was chosen by the marginal likelihood of
  the training labels under a ridge regression on its features. For the first (power), each trial's covariance was
  computed in the bands 1-8, 8-15, 15-30, 30-65 and 65-125 Hz, as far as the recording held them and leaving out mains
  frequencies, and mapped to the tangent space at the log-Euclidean mean of its session. Each channel's mean in eight
  consecutive parts of the trial was added to capture slow eye movements. Up to 300 principal components of these
  features went into a multinomial logistic regression (C = 0.3) in which classes and sessions weighed equally. For a
  held-out session that gave no labels, it was then trained three more times with the surer half of its own
  predictions of each class there added as labels. For the second (evoked), the first second after the event was
  low-passed at 25 Hz, whitened over channels and frequencies, and matched against each class's Wiener-filtered mean.
