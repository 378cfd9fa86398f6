version: 1
name: delsys-discover
description: Delsys Trigno Discover
manufacturer: Delsys
match:
  - {text: '^Application:\tTrigno Discover'}
header:
  - '^Collection Length.*\n+(?P<sensors>.*)\n+(\t*sensor mode.*$)?'
columns:
  - {labels: ["*Time Series*"], type: time}
  - {labels: ["EMG*"], type: emg}
  - {labels: ["EKG*"], type: ecg}
  - {labels: ["*"], type: misc}
events: {label: Name, time: Time (s)}
