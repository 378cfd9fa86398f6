# An example of its kind. To show photographs, give each condition a `picture` and write {picture: $picture} below.
version: 1
name: mimicry
description: Happy, angry and neutral faces to look at, while facial EMG shows whether they are mimicked.

conditions:
  happy:   {expression: [6, 12, 25]}     # FACS action units of the drawn face
  angry:   {expression: [4, 7, 23]}
  neutral: {expression: []}

trial:
  - {phase: fixation, duration: 1500 ms, show: [cross]}
  - {phase: face,     duration: 2 s,     show: [{face: $expression, size: 60%}]}
  - {phase: blank,    duration: 3-4 s}   # for the muscles to come to rest

blocks:
  - instructions: |
      You will see faces, one at a time.
      Look at each of them, and sit still. There is nothing else to do.
  - {name: main, times: 3, each: 10, max_run: 2, rest: self_paced}

analysis: {phase: face, recipe: mimicry}
