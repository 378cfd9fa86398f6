version: 1
name: candra-face
description: Facial expressions from a session's film or a folder of pictures, with HOG and an SVM (Candra 2017).
source:
  faces: {frames: 3}
steps:
  - one_of:
      branches:
        HOG: [hog: {edges: false}]
        E-HOG: [hog]
        RED E-HOG: [hog, pca_lda]
  - cluster_svm: {distance: euclidean}
evaluation: {folds: 5, refit: false}
as_published:
  random_splits: {repeats: 30, test: 0.7}
studies: [descriptors, roc]
group_studies: [mean_descriptors, mean_roc]
methods: >-
  Following Candra (2017), faces were found with the Viola-Jones detector and described by histograms of oriented
  gradients: of the picture (HOG), of its Canny edges (E-HOG), or of those after PCA and LDA (RED E-HOG). The classifier
  was a support vector machine with an RBF kernel, whose radius came from consensus clusters of the training data.
