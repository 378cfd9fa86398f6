# Boot (2009), Facial expressions in EEG/EMG recordings, chapter 2.
version: 1
name: boot
description: Four cued facial expressions, 320 trials in 8 blocks (Boot 2009).

conditions:                # action units are those of the Facial Action Coding System
  neutral:    {action_units: []}
  angry:      {action_units: [4]}
  smile:      {action_units: [12]}
  angry_pout: {action_units: [4, 15, 17]}

trial:                     # preparation, stimulus showing, building, action execution
  - {phase: PP,  duration: 2 s,   show: [cross]}
  - {phase: SSP, duration: 1 s,   show: [{face: $action_units}, cross]}
  - {phase: BP,  duration: 1 s,   show: [cross]}
  - {phase: AEP, duration: 1.5 s, show: [cross], background: "#202020"}

blocks:
  - instructions: |
      Keep your eyes on the cross. A face appears for a moment.
      When the screen turns lighter, make that expression, without straining.
      Hold it until the screen turns black again.
  - {name: training, each: 3, practice: true}      # repeated until the experimenter accepts it
  - {name: first_half, times: 4, each: 10, rest: self_paced}
  - {break: Take a longer rest.}                   # the experimenter ends it
  - {name: second_half, times: 4, each: 10, rest: self_paced}

analysis: {phase: AEP, recipe: boot}
rig: biosemi
