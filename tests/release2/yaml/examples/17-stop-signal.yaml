# Stop-signal: on one trial in four the arrow turns red, after a delay that keeps stopping at even odds.
version: 1
name: stop-signal
staircases:
  delay: {start: 250 ms, correct: +50 ms, wrong: -50 ms, within: 50-1200 ms}
conditions:
  go:   [{arrow: ←, key: left, signal: }, {arrow: →, key: right, signal: }]
  stop: [{arrow: ←, key: none, signal: ←}, {arrow: →, key: none, signal: →}]
trial:
  - {phase: cross, duration: 250 ms, show: [cross]}
  - phase: arrow
    keys: [left, right]
    limit: 1250 ms
    correct: $key
    show: [{text: $arrow, size: 20%}, {text: $signal, size: 20%, color: red, at: $delay, marker: signal}]
  - {phase: wrong, when: {practice: true, condition: go, answer: wrong}, duration: 750 ms, show: [{text: Wrong key}]}
  - {phase: slow, when: {practice: true, answer: missed}, duration: 750 ms, show: [{text: Too slow}]}
  - {phase: failed, when: {practice: true, condition: stop, answer: wrong}, duration: 750 ms, show: [{text: Try to stop}]}
  - {phase: blank, duration: 500 ms}
blocks:
  - instructions: Press the arrow's key as fast as you can. If it turns red, try not to. Do not wait for that.
  - {name: practice, practice: true, counts: {go: 24, stop: 8}}
  - name: main
    times: 4
    counts: {go: 48, stop: 16}
    after: [{phase: feedback, duration: 15 s, show: [{text: "$accuracy right, in $mean_time on average."}]}]
