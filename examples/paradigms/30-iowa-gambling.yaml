# Iowa gambling task: 100 cards from four decks. Any ten cards in turn lose 250 in A and B, and win 250 in C and D.
version: 1
name: iowa-gambling
decks:                     # the penalties; the published decks vary their order over 40 cards
  a: [0, 0, -150, 0, -300, 0, -200, 0, -250, -350]
  b: [0, 0, 0, 0, 0, 0, 0, 0, -1250, 0]
  c: [0, 0, -50, 0, -50, 0, -50, 0, -50, -50]
  d: [0, 0, 0, 0, 0, 0, 0, 0, 0, -250]
conditions: [card]
trial:
  - {phase: choice, keys: [a, b, c, d], show: [{text: "A      B      C      D", size: 12%}, {text: "You have $points", y: -25%}]}
  - {phase: large_win, when: {response: [a, b]}, points: 100, duration: 1.5 s, show: {text: You win 100.}}
  - {phase: small_win, when: {response: [c, d]}, points: 50, duration: 1.5 s, show: {text: You win 50.}}
  - {phase: penalty_a, when: {response: a}, points: $a, duration: 1.5 s, show: {text: "Penalty: $a"}}
  - {phase: penalty_b, when: {response: b}, points: $b, duration: 1.5 s, show: {text: "Penalty: $b"}}
  - {phase: penalty_c, when: {response: c}, points: $c, duration: 1.5 s, show: {text: "Penalty: $c"}}
  - {phase: penalty_d, when: {response: d}, points: $d, duration: 1.5 s, show: {text: "Penalty: $d"}}
blocks:
  - {phase: loan, points: 2000, keys: [space], show: {text: "You start with a loan of $points. Press space."}}
  - {name: main, each: 100}
analysis: {phase: choice}
