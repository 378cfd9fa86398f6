version: 1
name: deap
description: The 32 EEG and 8 peripheral channels of DEAP, in the order and at the rate of its preprocessed files.

streams:
  - name: DEAP            # change this to the name of your amplifier's stream
    rate: 128
    unit: uV
    channels:             # found by these labels, or in this order if the stream has none of them
      - {name: Fp1}
      - {name: AF3}
      - {name: F3}
      - {name: F7}
      - {name: FC5}
      - {name: FC1}
      - {name: C3}
      - {name: T7}
      - {name: CP5}
      - {name: CP1}
      - {name: P3}
      - {name: P7}
      - {name: PO3}
      - {name: O1}
      - {name: Oz}
      - {name: Pz}
      - {name: Fp2}
      - {name: AF4}
      - {name: Fz}
      - {name: F4}
      - {name: F8}
      - {name: FC6}
      - {name: FC2}
      - {name: Cz}
      - {name: C4}
      - {name: T8}
      - {name: CP6}
      - {name: CP2}
      - {name: P4}
      - {name: P8}
      - {name: PO4}
      - {name: O2}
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
