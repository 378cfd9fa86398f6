version: 1
name: deap
description: The 32 EEG and 8 peripheral channels of DEAP, in the order and at the rate of its preprocessed files.

streams:
  - name: DEAP            # change this to the name of your amplifier's stream
    rate: 128
    unit: uV
    channels:             # found by these labels, or in this order if the stream has none of them
      - Fp1
      - AF3
      - F3
      - F7
      - FC5
      - FC1
      - C3
      - T7
      - CP5
      - CP1
      - P3
      - P7
      - PO3
      - O1
      - Oz
      - Pz
      - Fp2
      - AF4
      - Fz
      - F4
      - F8
      - FC6
      - FC2
      - Cz
      - C4
      - T8
      - CP6
      - CP2
      - P4
      - P8
      - PO4
      - O2
      - {name: hEOG, type: eog}
      - {name: vEOG, type: eog}
      - {name: zEMG, type: emg}     # zygomaticus
      - {name: tEMG, type: emg}     # trapezius
      - {name: GSR, type: gsr, unit: uS}
      - {name: respiration, type: resp, unit: a.u.}
      - {name: plethysmograph, type: ppg, unit: a.u.}
      - {name: temperature, type: temperature, unit: degC}

screen:
  index: 0                # which monitor the participant sees, from 0
  fullscreen: true
  # width_cm: 53          # measure these two to give sizes in degrees
  # distance_cm: 70
  # photodiode: {corner: bottom_right}

mains: 50                 # Hz; 60 in the Americas and parts of Asia
