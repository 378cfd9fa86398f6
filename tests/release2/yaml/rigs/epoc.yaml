version: 1
name: epoc
description: Emotiv EPOC with 14 electrodes (Heger, Putze and Schultz 2011).

streams:
  - name: EmotivDataStream-EEG    # as EmotivPRO calls its stream
    other_names: [Emotiv]         # as LSL's App-emotiv does
    rate: 128
    other_rates: [256]
    unit: uV
    channels:             # found by these labels, or in this order if the stream has none of them
      - AF3
      - F7
      - F3
      - FC5
      - T7
      - P7
      - O1
      - O2
      - P8
      - T8
      - FC6
      - F4
      - F8
      - AF4

screen:
  index: 0                # which monitor the participant sees, from 0
  fullscreen: true
  # width_cm: 53          # measure these two to give sizes in degrees
  # distance_cm: 70
  # photodiode: {corner: bottom_right}

mains: 50                 # Hz; 60 in the Americas and parts of Asia
