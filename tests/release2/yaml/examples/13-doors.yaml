# Doors: whichever is chosen, 30 trials win and 30 lose.
version: 1
name: doors
conditions:
  gain: {arrow: ↑, colour: lime}
  loss: {arrow: ↓, colour: red}
trial:
  - phase: doors
    keys: [mouse_left, mouse_right]
    show: [{rectangle: true, x: -20%, size: 50%, width: 25%, color: peru}, {rectangle: true, x: 20%, size: 50%, width: 25%, color: peru}]
  - {phase: wait, duration: 1 s, show: [cross]}
  - {phase: outcome, duration: 2 s, show: [{text: $arrow, color: $colour, size: 25%}]}
  - {phase: pause, duration: 1.5 s, show: [cross]}
  - {phase: next, keys: [mouse_left, mouse_right], show: [{text: Click for the next round.}]}
blocks:
  - instructions: Choose a door with the left or the right mouse button. One of them wins.
  - {name: main, each: 30, split: 3}
