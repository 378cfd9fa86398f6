version: 1
name: biosemi-bdf
description: BioSemi ActiveTwo, in a file of ActiView or one made from it
extends: biosemi
match:
  - {labels: [Status, "EXG[0-9]"]}
  - {labels: [Status, A3, A4]}
  - {labels: ["EXG[1-8]", Cz]}
  - {labels: ["EXG[1-8]", A3, A4]}
columns:
  - {labels: [Status], type: stim}
  - {labels: ["EXG[0-9]"], type: spare}
unit:
triggers: {filtered_below: null, if_filtered: ""}
setup: ""
