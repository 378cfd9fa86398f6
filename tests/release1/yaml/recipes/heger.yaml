version: 1
name: heger
description: Eye actions and expressions from a consumer headset, with a two-stage SVM (Heger, Putze and Schultz 2011).
steps:
  - pick: {types: [eeg]}
  - assume_channels:        # only if there are 14, and they have numbers for names: the order of an Emotiv EPOC
      names: [AF3, F7, F3, FC5, T7, P7, O1, O2, P8, T8, FC6, F4, F8, AF4]
  - common_average
  - detrend
  - union:
      branches:
        density: [{log_density: {segment: 0.75 s, high: 45}}]
        ratio: [{log_power_ratio: {above: [0, 10], below: [25, 45], segment: 0.75 s}}]
        gaze: [{gaze_steps: {left: [AF3, F7], right: [AF4, F8], span: 156.25 ms}}]    # 20 samples at 128 Hz
  - two_stage_svm:
      eye_classes: ["*blink*", left, right, "look*", "gaze*"]    # * stands for any letters
      eye_features: [density, gaze]
      expression_features: [density, ratio]
evaluation: {folds: 10, refit: false}
as_published:
  shuffled_folds: {folds: 10}
studies:
  - fewer_channels: {name: Frontal channels, channels: [AF3, F7, F3, F4, F8, AF4], folds: 10}
group_studies: [group_comparisons]
methods: >-
  Following Heger, Putze and Schultz (2011), each trial was referenced to the common average and its offset and linear
  trend were removed. The features were the log Welch density from 0 to 45 Hz (0.75 s windows), the log ratio of the
  power at 0 to 10 Hz and at 25 to 45 Hz, and the largest rise and fall of (AF3 + F7) - (AF4 + F8). One linear
  one-against-one support vector machine found eye actions from the density and the rise and fall; a second told the
  other classes apart from the density and the ratio.
