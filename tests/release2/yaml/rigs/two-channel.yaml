version: 1
name: two-channel
description: Two differential EEG channels on the forehead (Oude Bos 2006).

streams:
  - name: EEG             # change this to the name of your amplifier's stream
    rate: 200
    unit: uV
    channels:             # name: what mien calls it; source: its position in the stream
      - {name: Fpz, source: 1}      # against the right mastoid
      - {name: F3-F4, source: 2}    # F3 against F4

screen:
  index: 0                # which monitor the participant sees, from 0
  fullscreen: true
  # width_cm: 53          # measure these two to give sizes in degrees
  # distance_cm: 70
  # photodiode: {corner: bottom_right}

mains: 50                 # Hz; 60 in the Americas and parts of Asia
