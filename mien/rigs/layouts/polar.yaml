version: 1
name: polar
description: Polar Sensor Logger
manufacturer: Polar
match:
  - {labels: [Phone timestamp, sensor timestamp]}
columns:
  - {labels: [sensor timestamp], type: time}      # the phone stamps packets as they come
  - {labels: [ecg], name: ECG}                    # MNE cannot tell a channel called ecg from the type
  - {labels: ["channel *"], type: ppg}
others: misc
