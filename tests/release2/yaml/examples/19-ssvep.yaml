# SSVEP: four patches flicker at once, at 11, 9, 7 and 5 frames of a 60 Hz display.
# Flicker can cause seizures: screen participants for photosensitive epilepsy.
version: 1
name: ssvep
conditions:
  down:  {x: 0,    y: -35%}
  right: {x: 50%,  y: 0}
  left:  {x: -50%, y: 0}
  up:    {x: 0,    y: 35%}
trial:
  - {phase: cue, duration: 4 s, show: [cross, {rectangle: true, size: 18%, color: yellow, x: $x, y: $y}]}
  - phase: flicker
    duration: 4 s
    show:
      - {rectangle: true, size: 18%, y: -35%, flicker: 5.45 Hz}
      - {rectangle: true, size: 18%, x: 50%,  flicker: 6.67 Hz}
      - {rectangle: true, size: 18%, x: -50%, flicker: 8.57 Hz}
      - {rectangle: true, size: 18%, y: 35%,  flicker: 12 Hz}
  - {phase: pause, duration: 2 s}
blocks:
  - {name: main, each: 25, instructions: Look at the place of the yellow square until the flicker stops.}
analysis: {phase: flicker}
