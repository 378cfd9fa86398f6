# Masked faces: each of three groups sees one expression, too briefly to know it. Two frames are 33 ms at 60 Hz.
version: 1
name: masked-faces
groups:
  - {emotion: happy,   expression: [6, 12]}
  - {emotion: neutral, expression: []}
  - {emotion: angry,   expression: [4, 7, 23]}
conditions: [masked]
trial:
  - {phase: warning, duration: 1 s, show: [{tone: 500 Hz, for: 200 ms, volume: -30 dB}]}
  - {phase: target, frames: 2, show: [{face: $expression}]}
  - {phase: mask, duration: 5 s, show: [{face: []}]}
  - {phase: blank, duration: 25-35 s}
blocks:
  - {name: main, each: 6}
