# P3: five equally likely letters, each of which is the target in one block.
version: 1
name: p3
conditions: 05-p3.csv
trial:
  - {phase: letter, duration: 200 ms, show: [{text: $letter, size: 10%}], listen: [f, j], correct: $key}
  - {phase: gap, duration: 1200-1400 ms, show: [cross]}
blocks:
  - counterbalance:
      - &block {name: a, where: {sought: A}, counts: {target: 8, other: 32}, instructions: Press f for A and j for any other letter.}
      - {<<: *block, name: b, where: {sought: B}, instructions: Press f for B and j for any other letter.}
      - {<<: *block, name: c, where: {sought: C}, instructions: Press f for C and j for any other letter.}
      - {<<: *block, name: d, where: {sought: D}, instructions: Press f for D and j for any other letter.}
      - {<<: *block, name: e, where: {sought: E}, instructions: Press f for E and j for any other letter.}
