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
unit: uV
reference: the ears or mastoids, unless --reference names another
triggers: {coding: level}
