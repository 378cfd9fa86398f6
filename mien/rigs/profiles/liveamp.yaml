version: 1
name: liveamp
description: Brain Products LiveAmp, through its LSL connector
manufacturer: Brain Products
match:
  - {name: LiveAmpSN-*, type: EEG}
columns:
  - {labels: [DeviceTrigger, STETrigger*], type: stim}
  - {labels: [ACC_*, SampleCounter, STESync], type: misc}
  - {labels: [AUX*], type: spare}
unit: uV
rail: 341333                # 24 bits of 40.7 nV
reference: REF
triggers: {coding: change}
markers: ["LiveAmpSN-{serial}-DeviceTrigger", "LiveAmpSN-{serial}-STETriggerIn"]
setup: In the connector, enter the cap's labels, and tick one "LSL Trigger Output Style". Codes need the sensor and trigger extension, since the amplifier's own input has one line.
