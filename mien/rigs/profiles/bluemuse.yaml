version: 1
name: bluemuse
description: Muse, through BlueMuse
extends: muselsl
match:
  - {name: Muse* EEG, type: EEG}
setup: In BlueMuse's settings, choose LSL's local clock for the time stamps, which is more exact than what mien can do afterwards.
