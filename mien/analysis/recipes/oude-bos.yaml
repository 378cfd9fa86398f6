version: 1
name: oude-bos
description: Valence, arousal and modality from two channels, with PCA and Fisher discriminants (Oude Bos 2006).
labels: {of: valence, otherwise: rating_valence, kind: high_low}   # the norms; rating_valence takes the SAM ratings
steps:
  - pick: {types: [eeg]}
  - forehead
  - alpha_beta
  - fisher_search: {components: 25}
evaluation: {refit: false, across_participants: false}
as_published:
  best_of_search: {folds: 3}
studies: [alpha_baseline, categories]
group_studies: [mean_alpha_baseline, mean_categories]
methods: >-
  Following Oude Bos (2006), nine signals were formed from the alpha (8-12 Hz) and beta (12-30 Hz) bands of each of two
  frontal channels. One of them was reduced by PCA to between 1 and 25 components and classified by a binary Fisher
  discriminant for each class.
