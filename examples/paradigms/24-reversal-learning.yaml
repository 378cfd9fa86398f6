# Probabilistic reversal learning: the better colour changes after ten correct choices in a row. One outcome in five misleads.
version: 1
name: reversal-learning
conditions:
  honest: [{left: blue, right: gold, hit: 1, miss: -1}, {left: gold, right: blue, hit: 1, miss: -1}]
  misleading: [{left: blue, right: gold, hit: -1, miss: 1}, {left: gold, right: blue, hit: -1, miss: 1}]
trial:
  - {phase: choice, when: {left: $better}, keys: [left, right], correct: left, limit: 2 s,
     show: &both [{disc: true, size: 25%, x: -25%, color: $left}, {disc: true, size: 25%, x: 25%, color: $right}]}
  - {phase: choice, when: {right: $better}, keys: [left, right], correct: right, limit: 2 s, show: *both}
  - {phase: after_hit, when: {answer: correct}, points: $hit, duration: 500 ms, show: {text: $hit, size: 15%}}
  - {phase: after_miss, when: {answer: wrong}, points: $miss, duration: 500 ms, show: {text: $miss, size: 15%}}
  - {phase: total, duration: 1 s, show: [cross, {text: "Points: $points", y: -30%}]}
blocks:
  - instructions: Choose a colour with the arrow keys. One of them mostly wins. Now and then that changes.
  - {name: learning, with: {better: blue}, <<: &stage {counts: {honest: 48, misleading: 12}, until: {correct_in_a_row: 10}}}
  - {name: reversal1, with: {better: gold}, <<: *stage}
  - {name: reversal2, with: {better: blue}, <<: *stage}
  - {name: reversal3, with: {better: gold}, <<: *stage}
analysis: {phase: choice}
