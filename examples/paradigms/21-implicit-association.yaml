# Implicit association test: seven blocks, in which an error must be corrected. Where they mix, targets and attributes take turns.
version: 1
name: implicit-association
groups: [{first: flower, second: insect}, {first: insect, second: flower}]   # which is paired with "good" first
conditions:
  flower: {kind: target, word: $flowers}
  insect: {kind: target, word: $insects}
  good: {kind: attribute, word: $pleasant}
  bad: {kind: attribute, word: $unpleasant}
pools:
  flowers: [tulip, rose, daisy, lilac, orchid]
  insects: [wasp, flea, moth, roach, maggot]
  pleasant: [love, peace, friend, lucky, gentle]
  unpleasant: [abuse, filth, grief, poison, rotten]
trial:
  - {phase: sort, when: {condition: $left}, keys: [e, i], correct: e, show: &word [{text: $word, size: 8%}]}
  - {phase: sort, when: {condition: $right}, keys: [e, i], correct: i, show: *word}
  - {phase: mend, when: {condition: $left, answer: wrong}, keys: [e], show: &error [{text: $word, size: 8%}, {text: X, color: red, y: -15%}]}
  - {phase: mend, when: {condition: $right, answer: wrong}, keys: [i], show: *error}
  - {phase: gap, duration: 250 ms}
blocks:
  - {name: targets, with: {left: $first, right: $second}, conditions: [flower, insect], each: 10, <<: &labels {
      instructions: "Press E for $left, and I for $right.", show: [{text: $left, x: -55%, y: 35%}, {text: $right, x: 55%, y: 35%}]}}
  - {name: attributes, with: {left: good, right: bad}, conditions: [good, bad], each: 10, <<: *labels}
  - {name: combined_a, with: {left: [$first, good], right: [$second, bad]}, each: 5, max_run: {kind: 1}, <<: *labels}
  - {name: combined_b, with: {left: [$first, good], right: [$second, bad]}, each: 10, max_run: {kind: 1}, <<: *labels}
  - {name: swapped, with: {left: $second, right: $first}, conditions: [flower, insect], each: 10, <<: *labels}
  - {name: reversed_a, with: {left: [$second, good], right: [$first, bad]}, each: 5, max_run: {kind: 1}, <<: *labels}
  - {name: reversed_b, with: {left: [$second, good], right: [$first, bad]}, each: 10, max_run: {kind: 1}, <<: *labels}
