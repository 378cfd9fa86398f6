version: 1
name: candra
description: Emotion from wavelet features of the EEG, with a Jensen-Shannon SVM (Candra 2017).
clean:                     # as DEAP's preprocessed files were, on which the thesis worked
  - ica: {remove: [eyes], min_channels: 12}
  - filter: {low: 4, high: 45, types: [eeg]}
  - reference: {to: average, min_channels: 12}
clean_cut_trials: false    # so those files are not cleaned twice
windows: {length: 6 s}
labels: {of: rating_valence, otherwise: valence, kind: high_low, threshold: 4.5}   # kind may also be quadrants
steps:
  - pick: {types: [eeg]}
  - wavelet: {kind: mae}
  - cluster_svm
evaluation: {refit: false}
as_published:
  random_splits: {repeats: 30, test: 0.7}
studies: [alpha_baseline, roc, scales, subsets, channel_information]
group_studies:
  [mean_alpha_baseline, mean_roc, mean_scales, mean_subsets, mean_channel_information, participant_groups]
methods: >-
  Following Candra (2017), the EEG was decomposed at 128 Hz into five levels with the db5 wavelet. The features were
  each channel's mean approximation coefficient and the entropy of each level's relative energy. The classifier was a
  support vector machine with an RBF kernel on the Jensen-Shannon divergence, whose radius was the mean divergence
  within consensus clusters of the training data.
