# Fast periodic stimulation: six neutral faces a second fade in and out for a minute, and every fifth is a smile.
# Each sequence has a stronger smile. The participant presses when the cross turns red.
# Unlike the published task, a sequence starts and stops at full contrast, and a press must come within 0.83 s.
version: 1
name: periodic-faces
pools:
  sizes: [40%, 42%, 44%, 46%, 48%, 50%, 52%, 54%, 56%, 58%, 60%]
conditions: {plain: {ink: blue, key: none}, change: {ink: red, key: space}}
trial:
  - {phase: first, frames: 10, listen: [space], correct: $key, show: [&neutral {face: [], size: $sizes, flicker: 6 Hz, wave: sine}, {cross: true, color: $ink}]}
  - {phase: base, frames: 10, times: 3, show: [*neutral, &cross {cross: true, color: blue}]}
  - {phase: oddball, frames: 10, show: [{<<: *neutral, face: {6: $level, 12: $level}}, *cross]}
blocks:
  - {name: faint, with: {level: 0.2}, <<: &sequence {counts: {plain: 64, change: 8}, max_run: {change: 1}, rest: self_paced}}
  - {name: medium, with: {level: 0.6}, <<: *sequence}
  - {name: full, with: {level: 1}, <<: *sequence}
analysis: {phase: oddball}
