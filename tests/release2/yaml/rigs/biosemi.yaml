version: 1
name: biosemi
description: BioSemi ActiveTwo with 32 EEG and 8 facial electrodes, a parallel port and a webcam (Boot 2009).

streams:
  - name: BioSemi         # as the amplifier's LSL app calls its stream
    rate: 512
    other_rates: [2048]   # as good, and the one to use with a trigger cable: resampling spoils the codes
    unit: uV
    channels:             # name: what mien calls it; source: the stream's own label
      - {name: Fp1, source: A1}
      - {name: AF3, source: A2}
      - {name: F7, source: A3}
      - {name: F3, source: A4}
      - {name: FC1, source: A5}
      - {name: FC5, source: A6}
      - {name: T7, source: A7}
      - {name: C3, source: A8}
      - {name: CP1, source: A9}
      - {name: CP5, source: A10}
      - {name: P7, source: A11}
      - {name: P3, source: A12}
      - {name: Pz, source: A13}
      - {name: PO3, source: A14}
      - {name: O1, source: A15}
      - {name: Oz, source: A16}
      - {name: O2, source: A17}
      - {name: PO4, source: A18}
      - {name: P4, source: A19}
      - {name: P8, source: A20}
      - {name: CP6, source: A21}
      - {name: CP2, source: A22}
      - {name: C4, source: A23}
      - {name: T8, source: A24}
      - {name: FC6, source: A25}
      - {name: FC2, source: A26}
      - {name: F4, source: A27}
      - {name: F8, source: A28}
      - {name: AF4, source: A29}
      - {name: Fp2, source: A30}
      - {name: Fz, source: A31}
      - {name: Cz, source: A32}
      # On the left of the face, but for frontalis_r. Match the sources to the sockets that you use.
      - {name: corrugator_in, source: EX1, type: emg}
      - {name: corrugator_out, source: EX2, type: emg}
      - {name: zygomatic_up, source: EX3, type: emg}
      - {name: zygomatic_low, source: EX4, type: emg}
      - {name: depressor_in, source: EX5, type: emg}
      - {name: depressor_out, source: EX6, type: emg}
      - {name: frontalis_l, source: EX7, type: emg}
      - {name: frontalis_r, source: EX8, type: emg}
    bipolar:              # derived channels: plus minus minus
      - {name: corrugator, plus: corrugator_in, minus: corrugator_out}
      - {name: zygomaticus, plus: zygomatic_up, minus: zygomatic_low}
      - {name: depressor, plus: depressor_in, minus: depressor_out}
      - {name: frontalis_left, plus: frontalis_l, minus: Fp1}
      - {name: frontalis_right, plus: frontalis_r, minus: Fp2}

trigger:
  kind: parallel
  port: /dev/parport0     # on Windows its address, such as "0x0378"

camera:
  source: 0               # the first camera

screen:
  index: 0                # which monitor the participant sees, from 0
  fullscreen: true
  # width_cm: 53          # measure these two to give sizes in degrees
  # distance_cm: 70
  # photodiode: {corner: bottom_right}

mains: 50                 # Hz; 60 in the Americas and parts of Asia
