version: 1
name: delsys-emgworks
description: Delsys EMGworks and its File Utility
manufacturer: Delsys
match:
  - {text: '^X ?\[s\]\t.*: '}
  - {text: '^Label: .* Sampling frequency: '}
header:
  - '^Label: (?P<names>.*) Sampling frequency: (?P<rates>\S+) .*?Unit: ?(?P<units>\S*).*$'
columns:
  - {labels: ["X"], type: time, unit: s}
  - {labels: ["*: ACC*", "*: GYRO*", "*: MAG*", "*: FSR*"], type: misc}
others: misc
unit: V
