# Heger, Putze and Schultz (2011), Online recognition of facial actions for natural EEG-based BCI applications.
version: 1
name: heger
description: Nine facial actions, 190 self-paced trials (Heger, Putze and Schultz 2011).

conditions:                # action units are those of the Facial Action Coding System
  neutral:  {label: Neutral,  action_units: []}
  smile:    {label: Smile,    action_units: [6, 12]}
  sad:      {label: Sad,      action_units: [15, 17]}
  surprise: {label: Surprise, action_units: [1, 2]}
  angry:    {label: Angry,    action_units: [4]}
  speak:    {label: Speak,    action_units: [50]}
  blink:    {label: Blink,    action_units: [45]}
  left:     {label: Left,     action_units: [61]}
  right:    {label: Right,    action_units: [62]}

trial:
  - {phase: cue,    keys: [space], show: [{face: $action_units}, {text: $label, y: -35%}]}
  - {phase: action, duration: 2 s, show: [cross]}
  - {phase: pause,  duration: 4 s, show: [{bar: true, color: gray}]}

blocks:
  - instructions: |
      A face and a word name an action. Press space when you are ready,
      and make that action while the cross is shown. For Speak, count aloud.
      For Left and Right, hold your gaze there until the grey bar appears.
      Move nothing else. Relax when the grey bar appears.
  - {name: actions, each: 20, counts: {neutral: 30}}

analysis: {phase: action, recipe: heger}
rig: epoc
