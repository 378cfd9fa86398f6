version: 1
name: oddball
description: The P300 to rare targets, for the paradigm of the same name.
extends: erp
measures:
  n170: null                               # of the measures of erp, only the P300 is kept
  lpp: null
contrasts: [target - standard]
