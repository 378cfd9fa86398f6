version: 1
name: eego
description: ANT Neuro eego, through ANT's own program
manufacturer: ANT Neuro
match:
  - {name: eegoSport*, type: EEG}
columns:
  - {labels: [sampleNumber], type: misc}
unit: uV
markers: [eegosport_markers]
