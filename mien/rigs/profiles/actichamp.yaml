version: 1
name: actichamp
description: Brain Products actiCHamp, through its LSL connector
manufacturer: Brain Products
match:
  - {name: actiCHamp-*, type: EEG}
columns:
  - {labels: [Markers], type: stim}
  - {labels: [SampleCounter], type: misc}
  - {labels: [AUX*], type: spare}
unit: uV
rail: 409600                # 24 bits of 48.8 nV
reference: none
triggers: {coding: change}
markers: ["actiCHampMarkers-{serial}"]
marker_stamps: chunk
setup: In the connector, enter the cap's labels, and under "LSL Trigger Output Style" tick "EEG Channel". Its string markers are up to a chunk late.
