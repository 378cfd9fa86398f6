version: 1
name: emotivpro
description: Emotiv, through EmotivPRO
manufacturer: Emotiv
match:
  - {name: EmotivDataStream-EEG}
columns:
  - {labels: [Timestamp, Counter, Interpolate*], type: misc}
  - {labels: [HardwareMarker, Markers], type: stim}
unit: uV
reference: CMS
setup: In EmotivPRO, go to Settings > LSL > Outlet, and choose the data stream EEG.
