version: 1
name: emotiv-files
description: Emotiv, in a table or an EDF file of EmotivPRO
manufacturer: Emotiv
match:
  - {labels: [Marker*Index, Marker*Value*Int]}
columns:
  - {labels: [Marker*Index, Marker*Type], type: misc}
intervals: {number: MarkerIndex, code: MarkerValueInt}
