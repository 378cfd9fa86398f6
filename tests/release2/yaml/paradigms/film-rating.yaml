# An example of its kind. Its three films show a drawn face and have not been normed: put your own in their place.
version: 1
name: film-rating
description: Short films, rated all the way through for valence and arousal with the mouse.

conditions:
  joy:   {film: films/joy.mp4,   valence: positive, arousal: high}
  calm:  {film: films/calm.mp4,  valence: neutral,  arousal: low}
  anger: {film: films/anger.mp4, valence: negative, arousal: high}

trial:
  - {phase: baseline, duration: 10 s, show: [cross]}
  - phase: film
    until: media
    track: [valence, arousal]              # from left to right, and from bottom to top
    show: [{film: $film}]

blocks:
  - instructions: |
      You will watch short films. Show with the mouse how you feel, from moment to moment:
      to the right for pleasant and to the left for unpleasant, up for excited and down for calm.
      The dot at the right shows where you are.
  - {name: practice, practice: true, conditions: [calm]}
  - {name: main, times: 4, max_run: 1}

analysis: {phase: film, recipe: film-rating}
