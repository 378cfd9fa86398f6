# 2-back: a prepared sequence, in which 30% of the letters repeat the one before the last.
version: 1
name: two-back
conditions: 18-two-back.csv
trial:
  - {phase: letter, duration: 500 ms, show: [{text: $letter, size: 12%}], listen: [space], correct: $key}
  - {phase: blank, duration: 2500 ms}
blocks:
  - {name: two_back, order: listed, instructions: Press space when a letter is the same as the one before the last.}
