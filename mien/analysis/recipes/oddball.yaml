version: 1
name: oddball
description: The P300 to rare targets, for the paradigm of the same name.
extends: erp
measures: !replace
  p300: {mean: [Pz], otherwise: [[P3, P4], [Cz], all eeg], window: [300 ms, 500 ms]}
contrasts: [target - standard]
