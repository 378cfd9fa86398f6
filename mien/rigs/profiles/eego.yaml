version: 1
name: eego
description: ANT Neuro eego, through LSL's App-eegoSports or ANT's own program
manufacturer: ANT Neuro
match:
  - {source_id: eegoSports_*, type: EEG}
  - {name: eegoSport*, type: EEG}
columns:
  - {labels: [sampleNumber], type: misc}
unit: uV
markers: ["eegoSports-{serial}_markersMarkers", eegosport_markers]
setup: App-eegoSports numbers its channels from Ch0, so name the electrodes in the rig.
