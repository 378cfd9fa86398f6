version: 1
name: gneedaccess
description: g.tec g.Nautilus or g.USBamp, through LSL's g.NEEDaccess app
manufacturer: g.tec
match:
  - {labels: [Digital IOs]}
  - {manufacturer: g.Tec, labels: [Validation Indicator]}
columns:
  - {labels: [Digital IOs], type: stim}
  - {labels: [ACC *, Counter, Link Quality, Battery Level, Validation Indicator], type: misc}
unit: uV
triggers: {coding: level}
setup: For triggers, have the app send the digital inputs.
