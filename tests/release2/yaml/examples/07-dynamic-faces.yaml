# Mimicry of moving and of still faces. The morphs are films.
version: 1
name: dynamic-faces
conditions:
  happy_moving: {film: placeholder, picture: , valence: positive}
  angry_moving: {film: placeholder, picture: , valence: negative}
  happy_still:  {film: , picture: placeholder, valence: positive}
  angry_still:  {film: , picture: placeholder, valence: negative}
trial:
  - {phase: cross, duration: 1520 ms, show: [cross]}
  - {phase: face, duration: 1520 ms, show: [{film: $film}, {picture: $picture}]}
  - {phase: blank, duration: 18-22 s}
blocks:
  - {name: main, each: 8, max_run: 2}
