version: 1
name: bluemuse
description: Muse, through BlueMuse
extends: muselsl
match:
  - {name: Muse* EEG, type: EEG}
setup: In BlueMuse's settings, set "Primary Timestamp Format" to an LSL local clock, which times the samples more exactly than mien can afterwards.
