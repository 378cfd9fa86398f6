version: 1
name: from-table
conditions: words.csv
trial:
  - {phase: word, keys: [f, j], limit: 2 s, show: [{text: $word}]}
  - {phase: feeling, rating: valence, show: [{text: "How pleasant was $word?"}]}
blocks:
  - counterbalance:
      - {name: list_a, where: {list: A}, times: 2}
      - {name: list_b, where: {list: B}, times: 2}
