version: 1
name: go-nogo
description: Failures to hold back, and the P300 of holding back, for the paradigm of the same name.
extends: erp
measures:
  n170: null
  lpp: null
  accuracy: {answer: accuracy}
  p300: {mean: [Cz], otherwise: [[FCz], [Fz], [F3, F4]], window: [300 ms, 500 ms], correct_only: true}
contrasts: [nogo - go]
