# N2pc: where is the gap in the square of the attended colour? The arrays are pictures, drawn beforehand.
version: 1
name: n2pc
conditions:
  left:
    - {array: placeholder, colour: pink, gap: up}
    - {array: placeholder, colour: pink, gap: down}
    - {array: placeholder, colour: blue, gap: up}
    - {array: placeholder, colour: blue, gap: down}
  right:
    - {array: placeholder, colour: pink, gap: up}
    - {array: placeholder, colour: pink, gap: down}
    - {array: placeholder, colour: blue, gap: up}
    - {array: placeholder, colour: blue, gap: down}
trial:
  - {phase: array, duration: 500 ms, show: [{picture: $array}, cross], listen: [up, down], correct: $gap}
  - {phase: fixation, duration: 900-1100 ms, show: [cross]}
blocks:
  - counterbalance:
      - {name: pink, where: {colour: pink}, each: 80, split: 4, rest: self_paced, instructions: Is the pink square's gap up or down?}
      - {name: blue, where: {colour: blue}, each: 80, split: 4, rest: self_paced, instructions: Is the blue square's gap up or down?}
