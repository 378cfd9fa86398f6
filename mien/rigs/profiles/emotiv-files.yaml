version: 1
name: emotiv-files
description: Emotiv, in a table or an EDF file of EmotivPRO
manufacturer: Emotiv
match:
  - {labels: [MarkerIndex, MarkerValueInt]}
columns:
  - {labels: [MarkerIndex, MarkerType], type: misc}
intervals: {number: MarkerIndex, code: MarkerValueInt}
