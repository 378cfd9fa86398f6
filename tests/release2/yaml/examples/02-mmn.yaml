# Mismatch negativity: rare softer tones, while a silent film holds the attention. Set the standard to 80 dB with a meter.
version: 1
name: mmn
conditions:
  standard: {level: 0 dB}
  deviant:  {level: -10 dB}
trial:
  - {phase: tone, duration: 100 ms, show: [{tone: 1000 Hz, volume: $level}]}
  - {phase: gap, duration: 450-550 ms}
blocks:
  - instructions: Watch the film, and ignore the tones.
  - {name: first, counts: {standard: 15}, show: &film [{film: placeholder, volume: 0}]}
  - {name: main, counts: {standard: 785, deviant: 200}, max_run: {deviant: 1}, show: *film}
