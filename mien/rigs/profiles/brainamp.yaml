version: 1
name: brainamp
description: Brain Products BrainAmp, through its LSL connector
manufacturer: Brain Products
match:
  - {name: BrainAmpSeries*, type: EEG}
columns:
  - {labels: [triggerStream], type: stim}
unit: uV
reference: REF
triggers: {coding: change}
setup: In the connector, enter the cap's labels, and have it send the triggers as a channel or as markers.
