# What plain_effects.py does, as a recipe.
version: 1
name: benchmark
clean:
  - filter: {low: 1, high: 30, types: [eeg]}
  - filter: {low: 20, high: 200, types: [emg]}
  - rectify
epochs:
  window: [-0.5 s, 1.5 s]
  baseline: [-0.5 s, 0 s]
  reject: {eeg: 300 uV}
measures:
  n170: {mean: [P7, P8], window: [130 ms, 200 ms]}
  corrugator: {mean: [corrugator], window: [0.5 s, 1.4 s], change: log_ratio}
  zygomaticus: {mean: [zygomaticus], window: [0.5 s, 1.4 s], change: log_ratio}
contrasts: [smile - angry]
