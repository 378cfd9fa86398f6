version: 1
name: scored
staircases:
  delay: {start: 250 ms, correct: +50 ms, wrong: -50 ms, within: 50-600 ms}
conditions:
  incongruent: [{arrows: "><>", key: left, signal: }, {arrows: "<><", key: right, signal: }]
  stop: {arrows: "<<<", key: none, signal: X}
trial:
  - {phase: cross, duration: 0.2 s, show: [cross]}
  - phase: arrows
    keys: [left, right]
    limit: 0.9 s
    correct: $key
    show: [{text: $arrows}, {text: $signal, color: red, at: $delay, marker: signal}]
  - {phase: oops, when: {answer: [wrong, missed]}, duration: 0.2 s, show: [{text: Wrong}]}
  - {phase: blank, duration: 0.2 s}
blocks:
  - name: main
    times: 2
    counts: {incongruent: 4, stop: 4}
    after: [{phase: feedback, duration: 0.3 s, show: [{text: "$accuracy right"}]}]
analysis: {phase: arrows}
