version: 1
name: unicorn
description: g.tec Unicorn Hybrid Black, through Unicorn LSL
manufacturer: g.tec
match:
  - {type: Data, channel_count: 17, rate: 250}
  - {name: "*_EEG", source_id: UN-*, channel_count: 8}
labels: [EEG 1, EEG 2, EEG 3, EEG 4, EEG 5, EEG 6, EEG 7, EEG 8,
         Accelerometer X, Accelerometer Y, Accelerometer Z, Gyroscope X, Gyroscope Y, Gyroscope Z,
         Battery, Counter, Validation]
columns:
  - {labels: [EEG *], type: eeg}
  - {labels: [Accelerometer *], type: misc, unit: g}
  - {labels: [Gyroscope *], type: misc, unit: deg/s}
  - {labels: [Battery, Counter, Validation], type: misc}
unit: uV
rail: 750000
reference: R, on the right mastoid
caps:
  - [Fz, C3, Cz, C4, Pz, PO7, Oz, PO8]
setup: In Unicorn LSL, choose "send all signals in one stream". The stream has no labels, so name the electrodes in the rig.
