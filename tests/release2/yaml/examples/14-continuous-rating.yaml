# Eight films, rated throughout for valence and arousal, with two minutes of blue between them.
version: 1
name: continuous-rating
conditions:
  amusing:  [{film: placeholder, id: amusing1},  {film: placeholder, id: amusing2}]
  boring:   [{film: placeholder, id: boring1},   {film: placeholder, id: boring2}]
  relaxing: [{film: placeholder, id: relaxing1}, {film: placeholder, id: relaxing2}]
  scary:    [{film: placeholder, id: scary1},    {film: placeholder, id: scary2}]
trial:
  - {phase: blue, duration: 2 min, background: blue, track: [valence, arousal]}
  - {phase: film, until: media, track: [valence, arousal], show: [{film: $film, id: $id}]}
blocks:
  - instructions: Move the mouse to the right when you feel pleasant, and up when you feel excited.
  - {name: main, max_run: 1}
