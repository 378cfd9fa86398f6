# Reappraisal: look at a picture or talk it down, then rate the feeling within a fixed four seconds.
version: 1
name: reappraisal
conditions:
  look_neutral:      {cue: LOOK,     picture: placeholder}
  look_negative:     {cue: LOOK,     picture: placeholder}
  decrease_negative: {cue: DECREASE, picture: placeholder}
trial:
  - {phase: cue, duration: 2 s, show: [{text: $cue}]}
  - {phase: picture, duration: 8 s, show: [{picture: $picture}]}
  - {phase: rate, duration: 4 s, rating: negative, show: [{text: "How negative do you feel?"}]}
  - {phase: relax, duration: 1-3 s, show: [{text: RELAX}]}
scales:
  negative: {points: 4, ends: [weak, strong]}
blocks:
  - {name: main, each: 30, split: 3, max_run: 3, rest: self_paced}
analysis: {phase: picture}
