# Threat of shock (NPU): two-minute stretches with no shock, shocks at the end of a cue, or shocks between cues.
# The rig must have an output called shock. To compare probes over participants, epoch `phase: probe` and contrast `parent_phase`.
version: 1
name: threat-of-shock
groups: [{a: P, b: U}, {a: U, b: P}]
conditions:
  N: [&n {sign: No shock, colour: green, cued: , uncued: }, *n, *n]
  P: [&p {sign: Shock only during the red square, colour: red, cued: shock, uncued: }, *p, {<<: *p, cued: }]
  U: [&u {sign: Shock at any time, colour: blue, cued: , uncued: shock}, *u, {<<: *u, uncued: }]
trial:
  - phase: gap
    duration: 30 s to 34 s
    show:
      - &sign {text: $sign, y: 35%}
      - {noise: white, for: 40 ms, at: 2 s to 28 s, apart: 10 s, marker: probe}
      - {output: $uncued, for: 100 ms, at: 2 s to 28 s, apart: 10 s}
  - phase: cue
    duration: 8 s
    show: [*sign, {rectangle: true, size: 30%, color: $colour}, {noise: white, for: 40 ms, at: 4 s to 7 s, marker: probe},
           {output: $cued, for: 100 ms, at: 7.5 s}]
blocks:
  - {phase: habituation, duration: 10 s to 20 s, times: 4, show: {noise: white, for: 40 ms, at: 5 s}}
  - {conditions: [$a]}
  - {conditions: [N]}
  - {conditions: [$b]}
  - {conditions: [N]}
  - {conditions: [$b]}
  - {conditions: [N]}
  - {conditions: [$a]}
analysis: {phase: probe}
