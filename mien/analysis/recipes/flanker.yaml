version: 1
name: flanker
description: What conflict costs in time and accuracy, and its N2, for the paradigm of the same name.
extends: erp
measures:
  n170: null
  p300: null
  lpp: null
  reaction_time: {answer: reaction_time, correct_only: true}
  accuracy: {answer: accuracy}
  n2:
    mean: [FCz]
    otherwise: [[FC1, FC2], [Cz], [Fz], [F3, F4]]
    window: [230 ms, 330 ms]
    within_trial: true
    correct_only: true
contrasts: [incongruent - congruent]
