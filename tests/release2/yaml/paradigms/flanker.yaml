# An example of its kind: arrows for 200 ms at a fixed pace, with advice after each block that keeps errors coming.
version: 1
name: flanker
description: Five arrows, of which the middle one counts. Conflict slows the answer, and errors evoke an ERN.

conditions:
  congruent:
    - {arrows: "<<<<<", side: left}
    - {arrows: ">>>>>", side: right}
  incongruent:
    - {arrows: ">><>>", side: left}
    - {arrows: "<<><<", side: right}

trial:
  - phase: arrows
    duration: 200 ms
    show: [{text: $arrows, size: 8%}]
    listen: [left, right]                  # counts until the trial ends, and ends nothing
    correct: $side
  - {phase: gap, duration: 1200-1400 ms, show: [cross]}
  - {phase: oops, when: {practice: true, answer: wrong}, duration: 750 ms, show: [{text: Wrong}]}
  - {phase: slow, when: {practice: true, answer: missed}, duration: 750 ms, show: [{text: Too slow}]}

blocks:
  - instructions: |
      You will see five arrows. Which way does the middle one point?
      Press the left or the right arrow key, as quickly and as accurately as you can.
  - {name: practice, practice: true, each: 6}
  - name: main
    times: 10
    each: 20
    after:
      - {phase: faster, when: {accuracy: over 90%}, keys: [space], show: [{text: "$accuracy right. Try to be a little faster.\nPress space to go on."}]}
      - {phase: good, when: {accuracy: 80-90%}, keys: [space], show: [{text: "$accuracy right. Well done.\nPress space to go on."}]}
      - {phase: careful, when: {accuracy: under 80%}, keys: [space], show: [{text: "$accuracy right. Try to be more accurate.\nPress space to go on."}]}

analysis: {phase: arrows, recipe: flanker}
