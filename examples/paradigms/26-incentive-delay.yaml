# Monetary incentive delay: a press while the square shows wins money or avoids a loss. Two presses in three succeed.
version: 1
name: incentive-delay
staircases:
  window: {start: 260 ms, correct: -10 ms, wrong: +20 ms, within: 100-500 ms}
conditions:
  gain: [{cue: "+0.20", hit: 0.2, miss: 0}, {cue: "+1.00", hit: 1, miss: 0}, {cue: "+5.00", hit: 5, miss: 0}]
  loss: [{cue: "-0.20", hit: 0, miss: -0.2}, {cue: "-1.00", hit: 0, miss: -1}, {cue: "-5.00", hit: 0, miss: -5}]
  neutral: {cue: "0.00", hit: 0, miss: 0}
trial:
  - {phase: cue, duration: 250 ms, show: {text: $cue, size: 12%}}
  - {phase: delay, duration: 2 s to 2.5 s, show: cross}
  - {phase: target, duration: 1 s, listen: [space], limit: $window, show: {rectangle: true, size: 20%, for: $window}}
  - {phase: won, when: {answer: correct}, points: $hit, duration: 1650 ms, show: [{text: $hit}, {text: "Total: $points", y: -10%}]}
  - {phase: lost, when: {answer: missed}, points: $miss, duration: 1650 ms, show: [{text: $miss}, {text: "Total: $points", y: -10%}]}
blocks:
  - {name: practice, practice: true, each: 6}
  - {name: main, times: 2, counts: {gain: 27, loss: 27, neutral: 18}, rest: self_paced}
analysis: {phase: cue}
