# Emotional Stroop, in blocks: name the ink of threatening and of neutral words.
version: 1
name: emotional-stroop
conditions: 11-emotional-stroop.csv
trial:
  - {phase: cross, duration: 500 ms, show: [cross]}
  - {phase: word, keys: [d, f, j, k], correct: $key, show: [{text: $word, color: $ink, size: 8%}]}
  - {phase: blank, duration: 1 s}
blocks:
  - instructions: Press d for red ink, f for green, j for blue and k for yellow.
  - counterbalance:
      - {name: threat, conditions: [threat], times: 2, max_run: {ink: 1, word: 1}}
      - {name: neutral, conditions: [neutral], times: 2, max_run: {ink: 1, word: 1}}
