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
rail: 409600
reference: none
triggers: {coding: change}
markers: ["actiCHampMarkers-{serial}"]
setup: Enter the cap's labels. Triggers may come as a stream of their own or as an EEG channel, which is exact to the sample.
