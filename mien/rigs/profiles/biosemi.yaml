version: 1
name: biosemi
description: BioSemi ActiveTwo, through its LSL app
manufacturer: BioSemi
match:
  - {name: BioSemi, labels: [Trig1*]}
  - {labels: [Trig1*, A1*, EX1*]}
label_suffix: _Box1         # in a Mk2's speed modes 0 to 3, which chain several boxes
columns:
  - {labels: [Trig*], type: stim}
  - {labels: ["EX[0-9]*", "EXG[0-9]*"], type: spare}
  - {labels: [AUX*, AIB*], type: misc}
unit: uV
rail: 262144                # 24 bits of 31.25 nV
reference: none
caps:
  - [Fp1, Fp2, F4, Fz, F3, T7, C3, Cz, C4, T8, P4, Pz, P3, O1, Oz, O2]
  - [Fp1, AF3, F7, F3, FC1, FC5, T7, C3, CP1, CP5, P7, P3, Pz, PO3, O1, Oz,
     O2, PO4, P4, P8, CP6, CP2, C4, T8, FC6, FC2, F4, F8, AF4, Fp2, Fz, Cz]
  - [Fp1, AF7, AF3, F1, F3, F5, F7, FT7, FC5, FC3, FC1, C1, C3, C5, T7, TP7,
     CP5, CP3, CP1, P1, P3, P5, P7, P9, PO7, PO3, O1, Iz, Oz, POz, Pz, CPz,
     Fpz, Fp2, AF8, AF4, AFz, Fz, F2, F4, F6, F8, FT8, FC6, FC4, FC2, FCz, Cz,
     C2, C4, C6, T8, TP8, CP6, CP4, CP2, P2, P4, P6, P8, P10, PO8, PO4, O2]
triggers:
  coding: level
  bits: 16
  filtered_below: 2048
  if_filtered: Untick "Resample to 512 Hz" in BioSemi's LSL app.
setup: In the app, set "EEG Channel Subset" to the cap's size. With a trigger cable, leave "Resample to 512 Hz" unticked.
