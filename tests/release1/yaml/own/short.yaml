version: 1
name: short
conditions:
  neutral: {action_units: []}
  smile: {action_units: [12]}
trial:
  - {phase: cue, duration: 0.2 s, show: [{face: $action_units}]}
  - {phase: act, duration: 0.4 s, show: [cross]}
  - {phase: feeling, rating: valence}
blocks:
  - {name: main, times: 2, each: 2}
analysis: {phase: act}
