# Digit span: one digit a second, two lists of each length. It ends when both lists of a length are wrong.
version: 1
name: digit-span
conditions:
  lists: [{digits: 3 9 1}, {digits: 7 2 6}, {digits: 8 1 5 3}, {digits: 2 9 4 7}, {digits: 6 1 8 3 5}, {digits: 9 4 2 7 1},
          {digits: 4 8 1 6 2 9}, {digits: 7 3 9 5 1 8}, {digits: 2 6 9 3 8 1 5}, {digits: 5 1 7 4 9 2 6},
          {digits: 8 3 6 1 9 4 7 2}, {digits: 1 7 4 9 2 5 8 3}, {digits: 6 2 9 5 1 8 3 7 4}, {digits: 3 8 5 2 7 1 9 4 6}]
trial:
  - {phase: digit, duration: 1 s, for_each: $digits, show: {text: $digits, size: 15%}}
  - {phase: recall, typed: true, correct: $digits, show: {text: Type the digits in their order.}}
blocks:
  - {name: span, order: listed, split: 7, until: {accuracy: under 50%}}
