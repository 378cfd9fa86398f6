# Heger's paradigm for participants who are new to it: the practice that the paper mentions, and rests that it lacks.
version: 1
extends: heger
name: heger-rested
description: Heger's nine facial actions, with a practice, and the 190 trials in five blocks with rests.

blocks:
  - instructions: |
      A face and a word name an action. Press space when you are ready,
      and make that action while the cross is shown. For Speak, count aloud.
      For Left and Right, hold your gaze there until the grey bar appears.
      Move nothing else. Relax when the grey bar appears.
  - {name: practice, each: 1, practice: true}      # repeated until the experimenter accepts it
  - {name: actions, each: 20, counts: {neutral: 30}, split: 5, rest: self_paced}
