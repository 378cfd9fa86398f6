version: 1
name: delsys-discover
description: Delsys Trigno Discover
manufacturer: Delsys
match:
  - {text: '^Application:\tTrigno Discover'}
header:
  - '^Collection Length.*\n+(?P<sensors>.*)\n+(\t*sensor mode.*$)?'
  # Version 1.4 writes each rate into a name. Looking ahead leaves that row to name the columns.
  - '^(?=(?P<names>(?P<rates>.*\(\d+Hz\).*))$)'
columns:
  - {labels: ["*Time Series*"], type: time}
  - {labels: ["EKG*", "EKG*: EMG*"], type: ecg, unit: mV}
  - {labels: ["EMG*"], type: emg, unit: mV}
  - {labels: ["*"], type: misc}
events: {label: Name, time: Time (s)}
