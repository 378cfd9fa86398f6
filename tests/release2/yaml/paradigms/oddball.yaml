# An example of its kind. The tones are computed: set their loudness at the loudspeaker before the participant comes.
version: 1
name: oddball
description: Rare high tones among frequent low ones. A press for each high tone; they evoke a P300.

conditions:
  standard: {pitch: 1000 Hz, key: none}    # `none`: it is right not to press
  target:   {pitch: 2000 Hz, key: space}

trial:
  - phase: tone
    duration: 100 ms
    show: [cross, {tone: $pitch, volume: -12 dB}]
    listen: [space]                        # counts until the trial ends, and ends nothing
    correct: $key
  - {phase: gap, duration: 1100-1400 ms, show: [cross]}

blocks:
  - instructions: |
      You will hear low tones, and now and then a high one.
      Press space for each high tone. Keep your eyes on the cross.
  - {name: practice, practice: true, counts: {standard: 8, target: 2}, max_run: {target: 1}}
  - {name: main, times: 3, counts: {standard: 80, target: 20}, max_run: {target: 1}, rest: self_paced}

analysis: {phase: tone, recipe: oddball}
