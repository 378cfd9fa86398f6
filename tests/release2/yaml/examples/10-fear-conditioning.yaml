# Differential fear conditioning, with a loud noise as the US in the last 500 ms of three in four CS+.
version: 1
name: fear-conditioning
groups:
  - {plus: blue, minus: yellow}
  - {plus: yellow, minus: blue}
conditions:
  plus_paired:   {cs: plus,  colour: $plus,  us: white}
  plus_unpaired: {cs: plus,  colour: $plus,  us: }
  minus:         {cs: minus, colour: $minus, us: }
trial:
  - phase: cs
    duration: 8 s
    show: [{disc: true, size: 40%, color: $colour}, {noise: $us, at: 7.5 s, for: 500 ms, marker: us}]
  - {phase: gap, duration: 10-14 s, show: [cross]}
blocks:
  - {name: habituation, counts: {plus_unpaired: 4, minus: 4}, max_run: {cs: 2}}
  - {name: acquisition, counts: {plus_paired: 9, plus_unpaired: 3, minus: 12}, max_run: {cs: 2}}
  - {name: extinction, counts: {plus_unpaired: 12, minus: 12}, max_run: {cs: 2}}
