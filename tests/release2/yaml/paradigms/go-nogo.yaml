# An example of its kind, a sustained attention task: the pace is fixed, so it does not give away the answer.
version: 1
name: go-nogo
description: Digits at a steady pace, with a press for each but the 3. Holding back evokes a frontal P300.

conditions:
  go:
    - {digit: 1, key: space}
    - {digit: 2, key: space}
    - {digit: 4, key: space}
    - {digit: 5, key: space}
    - {digit: 6, key: space}
    - {digit: 7, key: space}
    - {digit: 8, key: space}
    - {digit: 9, key: space}
  nogo: {digit: 3, key: none}              # `none`: it is right not to press

trial:
  - phase: digit
    duration: 250 ms
    show: [{text: $digit, size: 12%}]
    listen: [space]                        # counts until the trial ends, and ends nothing
    correct: $key
  - {phase: mask, duration: 900 ms, show: [{disc: true, size: 12%}, {cross: true, size: 12%, color: black}]}

blocks:
  - instructions: |
      Digits will appear one after another.
      Press space for every digit but the 3, as quickly and as accurately as you can.
  - {name: practice, practice: true, counts: {go: 16, nogo: 2}}
  - {name: main, counts: {go: 200, nogo: 25}, max_run: {nogo: 1}}

analysis: {phase: digit, recipe: go-nogo}
