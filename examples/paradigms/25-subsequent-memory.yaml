# Encoding, then recognition. Each encoding trial gets `answer_in_test`: whether its word was later recognised.
version: 1
name: subsequent-memory
groups: [{studied: A, lures: B}, {studied: B, lures: A}]
conditions:
  negative: [{word: wound, list: A}, {word: grave, list: A}, {word: panic, list: A}, {word: crash, list: A},
             {word: venom, list: B}, {word: grief, list: B}, {word: snake, list: B}, {word: thief, list: B}]
  neutral: [{word: chair, list: A}, {word: paper, list: A}, {word: shelf, list: A}, {word: clock, list: A},
            {word: table, list: B}, {word: spoon, list: B}, {word: brick, list: B}, {word: cloth, list: B}]
trial:
  - {phase: fixation, duration: 1 s, show: cross}
  - {phase: recognise, when: {list: $studied}, keys: [o, n], correct: o, show: {text: $word}}
  - {phase: recognise, when: {list: $lures}, keys: [o, n], correct: n, show: {text: $word}}
blocks:
  - name: study
    where: {list: $studied}
    trial:
      - {phase: fixation, duration: 1 s to 1.5 s, show: cross}
      - {phase: encode, duration: 2 s, show: {text: $word}}
      - {phase: judge, rating: arousal}
  - {break: Count backward in threes from 500., duration: 5 min}
  - {name: test, instructions: "Press O for a word that you saw before, and N for a new one."}
analysis: {phase: encode}
