version: 1
name: starter
description: Smile or frown on cue.

# What differs between trials. Each condition has attributes of your choice; `$word` below stands for its `word`.
# For many stimuli, name a CSV or XLSX table with a column called condition: `conditions: stimuli.csv`.
conditions:
  smile: {word: Smile, action_units: [6, 12]}
  frown: {word: Frown, action_units: [4]}

# The phases of every trial. Each sends a marker, such as act/smile, and a trigger code.
#   One of these ends it:  duration: 2 s   frames: 3   keys: [f, j]   rating: valence   until: media
#   It may show:           cross   bar   disc   countdown   {text: Hello}   {face: [6, 12]}
#                          {picture: cat.png}   {sound: beep.wav}   {tone: 1000 Hz}   {film: clip.mp4}
#   with size, x and y in degrees (2 deg) or as a share of the screen's height (10%), and color.
#   For keys that end nothing, write `listen: [f, j]` beside a duration. `correct: f` scores the answer.
trial:
  - phase: fixation
    duration: 1 s to 1.5 s           # jittered
    show: [cross]
  - phase: cue
    keys: [space]                    # the reaction time is logged
    limit: 5 s
    show:
      - {face: $action_units}
      - {text: $word, y: -35%}
  - phase: act
    duration: 2 s
    show: [cross]
    background: "#202020"            # a colour that begins with # needs its quotes

# The session, from first to last.
blocks:
  - instructions: |
      A face appears. Press space, and make that face while the screen is grey.
  - name: practice
    each: 2                          # trials of each condition
    practice: true                   # repeated until the experimenter accepts it, and not analysed
  - name: main
    times: 3                         # three blocks like this
    each: 10
    max_run: 3                       # no more of one condition in a row
    rest: self_paced                 # or a time, such as 30 s
  # - break: Time for a longer rest. # lasts until the experimenter goes on

analysis: {phase: act}               # the phase that `mien analyze` epochs

# seed: 1                            # gives everyone the same order
