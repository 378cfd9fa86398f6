version: 1
name: opensignals-converted
extends: opensignals
description: PLUX OpenSignals with converted values, whose header states no units
match:
  - {text: '\A# OpenSignals[\s\S]*"convertedValues": 1'}
columns:
  - {labels: [nSeq], type: counter}
  - {labels: [DI, I1, I2, I3, I4], type: stim}
  - {labels: [O1, O2, O3, O4], type: misc}
  - {labels: ["*"], stated: [eeg], unit: uV}
  - {labels: ["*"], stated: [emg, ecg, eog], unit: mV}
  - {labels: ["*"], stated: [gsr], unit: uS}
unit: ""
