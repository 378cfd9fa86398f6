version: 1
name: startle
description: The size of the blink to a startle probe, for the paradigm of the same name.
clean:
  - filter: {low: 28, types: [emg]}
  - notch: {types: [emg]}
  - rectify
  - smooth: {length: 20 ms}
epochs:
  phase: probe
  window: [-100 ms, 300 ms]
  baseline: [-50 ms, 0 s]
measures:
  # A pair of electrodes under the eye.
  blink: {peak: [orbicularis], window: [20 ms, 150 ms], within_trial: true, startle: true}
contrasts: [unpleasant - pleasant, unpleasant - neutral]
