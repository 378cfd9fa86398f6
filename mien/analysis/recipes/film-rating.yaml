version: 1
name: film-rating
description: The mean continuous ratings and facial EMG during each film, for the paradigm of the same name.
clean:
  - filter: {low: 20, types: [emg]}
  - notch: {types: [emg]}
  - rectify
epochs:
  window: [-5 s, 20 s]                     # what the figures show; each film is measured to its end
  baseline: [-5 s, 0 s]
measures:
  felt_valence: {answer: valence}
  felt_arousal: {answer: arousal}
  corrugator:  {mean: [corrugator],  change: log_ratio, whole_event: true, optional: true}
  zygomaticus: {mean: [zygomaticus], change: log_ratio, whole_event: true, optional: true}
contrasts: [joy - anger, joy - calm]
