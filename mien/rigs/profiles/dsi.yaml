version: 1
name: dsi
description: Wearable Sensing DSI, through dsi2lsl
manufacturer: Wearable Sensing
match:
  - {manufacturer: Wearable*Sensing}
  - {name: DSI*, labels: [TRG]}
columns:
  - {labels: [TRG], type: stim}
  - {labels: ["X[1-3]"], type: spare}
  - {labels: ["S[1-7]"], type: eeg}    # sensors that go wherever a lab puts them
unit: uV
reference: the ears or mastoids, unless --reference names another
triggers: {coding: level}
