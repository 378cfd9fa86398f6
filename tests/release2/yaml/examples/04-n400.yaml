# N400: each target comes once after a related word and once after an unrelated one, in different halves.
# The words are made up for this example, and have not been normed.
version: 1
name: n400
conditions: 04-n400.csv
trial:
  - {phase: prime, duration: 200 ms, show: [{text: $prime, color: red}]}
  - {phase: wait, duration: 900-1100 ms, show: [cross]}
  - {phase: target, duration: 200 ms, show: [{text: $target, color: lime}], listen: [f, j], correct: $key}
  - {phase: gap, duration: 1400-1600 ms, show: [cross]}
blocks:
  - instructions: Press f if the green word is related to the red one, and j if it is not.
  - counterbalance:
      - {name: list_a, where: {list: A}, rest: self_paced}
      - {name: list_b, where: {list: B}, rest: self_paced}
analysis: {phase: target}
