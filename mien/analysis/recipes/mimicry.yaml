version: 1
name: mimicry
description: How the brow and the cheek answer a happy and an angry face, for the paradigm of the same name.
clean:
  - filter: {low: 20, types: [emg]}
  - notch: {types: [emg]}
  - rectify
epochs:
  window: [-1 s, 2 s]
  baseline: [-1 s, 0 s]
measures:
  corrugator:  {mean: [corrugator],  window: [500 ms, 2 s], within_phase: true, change: log_ratio}
  zygomaticus: {mean: [zygomaticus], window: [500 ms, 2 s], within_phase: true, change: log_ratio}
contrasts: [happy - angry]
