version: 1
name: app-eego
description: ANT Neuro eego, through LSL's App-eegoSports
manufacturer: ANT Neuro
match:
  - {name: eegoSports *, labels: [Ch0]}    # not by its source id, which is like that of ANT's own program
unit: V                     # though its header says microvolts
markers: ["eegoSports-{serial}_markersMarkers"]
marker_stamps: unusable     # they wrap round, and a held code repeats
setup: App-eegoSports numbers its channels from Ch0, so name the electrodes in the rig. Its triggers cannot be used, but those of ANT's own program can.
