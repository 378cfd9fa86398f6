version: 1
name: noraxon
description: Noraxon's myoRESEARCH
manufacturer: Noraxon
match:
  - {text: '^type\tbegin_time\tfrequency\t'}
header:
  - '^type\tbegin_time\tfrequency\t.*\n+[^\t]*\t[^\t]*\t(?P<rate>[\d.,]+).*$'
columns:
  - {labels: [time], type: time, unit: s}
  - {labels: ["*ECG*"], stated: [uV, µV], type: ecg}
  - {labels: ["*"], stated: [uV, µV], type: emg}
others: misc
