# Startle during pictures: three of four are probed while they show, and the others in the gap after them.
version: 1
name: picture-startle
conditions:
  pleasant: &items
    - {picture: placeholder, during: white, between: }
    - {picture: placeholder, during: white, between: }
    - {picture: placeholder, during: white, between: }
    - {picture: placeholder, during: , between: white}
  neutral: *items
  unpleasant: *items
trial:
  - phase: picture
    duration: 6 s
    show: [{picture: $picture}, {noise: $during, for: 50 ms, at: 3 s or 4 s or 5 s, marker: probe}]
  - phase: gap
    duration: 16-24 s
    show: [{noise: $between, for: 50 ms, at: 8-12 s, marker: gap_probe}]
blocks:
  - {name: main, each: 12, max_run: 2}
analysis: {phase: probe}
