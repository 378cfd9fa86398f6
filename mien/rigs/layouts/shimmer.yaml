version: 1
name: shimmer
description: Shimmer's Consensys
manufacturer: Shimmer
match:
  - {labels: ["*_Timestamp*_CAL"]}
columns:
  - {labels: ["*_Timestamp*_CAL"], type: time}
  - {labels: ["*_Event_Marker_*"], type: stim}
  - {labels: ["*_Range_*", "*_Status*", "*toHR*", "*_IBI*", "*_Accel*", "*_Gyro*", "*_Mag*", "*_Batt*"], type: misc}
  - {labels: ["*_UNCAL"], type: misc}
  - {labels: ["*_Skin_Conductance_*"], type: gsr}
  - {labels: ["*_Skin_Resistance_*"], unless: ["*_Skin_Conductance_*"], type: gsr}
  - {labels: ["*_PPG_*"], type: ppg}
  - {labels: ["*_EMG_CH*"], type: emg}
  - {labels: ["*_ECG_RESP*"], type: resp}
  - {labels: ["*_ECG_*"], type: ecg}
  - {labels: ["*"], type: misc}
