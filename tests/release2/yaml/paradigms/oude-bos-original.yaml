# Oude Bos (2006) as it was run: 39 trials in one unbroken run of 585 s, with no ratings.
version: 1
extends: oude-bos
name: oude-bos-original
description: 3 neutral and 36 emotional pictures and sounds in one run of 585 s (Oude Bos 2006).

trial:                     # null removes a phase of the extended file
  valence: null
  arousal: null

blocks:
  - {name: practice, where: {quadrant: neutral}, practice: true, accept: false}
  - {name: main, where: {valence_class: [positive, negative]}}
