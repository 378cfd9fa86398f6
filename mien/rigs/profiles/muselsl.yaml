version: 1
name: muselsl
description: Muse, through muse-lsl
manufacturer: InteraXon
match:
  - {name: Muse, type: EEG}
columns:
  - {labels: ["*AUX*"], type: spare}
unit: uV
rail: 1000
reference: Fpz
clock: unix
setup: Start muse-lsl with --lsltime, which times the samples more exactly than mien can afterwards.
