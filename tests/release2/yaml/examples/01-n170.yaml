# N170: faces, cars and their scrambled versions. Give each condition its 80 pictures in place of the placeholder.
version: 1
name: n170
groups:
  - {object: f, texture: j}
  - {object: j, texture: f}
conditions:
  face:           {picture: placeholder, key: $object}
  car:            {picture: placeholder, key: $object}
  scrambled_face: {picture: placeholder, key: $texture}
  scrambled_car:  {picture: placeholder, key: $texture}
trial:
  - {phase: picture, duration: 300 ms, show: [{picture: $picture, size: 30%}], listen: [f, j], correct: $key}
  - {phase: fixation, duration: 1100-1300 ms, show: [cross]}
blocks:
  - instructions: Press $object for an object, and $texture for a texture.
  - {name: main, each: 80, split: 8, rest: self_paced}
