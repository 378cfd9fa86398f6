# Dot-probe: a probe takes the place of the angry face, or of the neutral one.
version: 1
name: dot-probe
conditions:
  congruent:
    - {angry_x: -30%, neutral_x: 30%,  probe_x: -30%, probe: ":",  key: f}
    - {angry_x: -30%, neutral_x: 30%,  probe_x: -30%, probe: "..", key: j}
    - {angry_x: 30%,  neutral_x: -30%, probe_x: 30%,  probe: ":",  key: f}
    - {angry_x: 30%,  neutral_x: -30%, probe_x: 30%,  probe: "..", key: j}
  incongruent:
    - {angry_x: -30%, neutral_x: 30%,  probe_x: 30%,  probe: ":",  key: f}
    - {angry_x: -30%, neutral_x: 30%,  probe_x: 30%,  probe: "..", key: j}
    - {angry_x: 30%,  neutral_x: -30%, probe_x: -30%, probe: ":",  key: f}
    - {angry_x: 30%,  neutral_x: -30%, probe_x: -30%, probe: "..", key: j}
trial:
  - {phase: cross, duration: 500 ms, show: [cross]}
  - {phase: faces, duration: 500 ms, show: [{face: [4, 7, 23], x: $angry_x, size: 35%}, {face: [], x: $neutral_x, size: 35%}]}
  - {phase: probe, keys: [f, j], correct: $key, show: [{text: $probe, x: $probe_x, size: 8%}]}
  - {phase: blank, duration: 500-1250 ms}
blocks:
  - instructions: Press f if the two dots stand upright, and j if they lie flat.
  - {name: main, each: 64}
analysis: {phase: probe}
