version: 1
name: egi
description: EGI Net Amps, through LSL's App-EGIAmpServer
manufacturer: Magstim EGI
match:
  - {name: EGINetAmp_*, type: EEG}
unit: uV
reference: Cz
reference_column: Cz
markers: ["EGINetAmp_{serial}_DIN"]
setup: The electrodes are numbered E1, E2 and so on, so name them in the rig.
