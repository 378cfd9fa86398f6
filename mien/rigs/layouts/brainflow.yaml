version: 1
name: brainflow
description: BrainFlow's write_file, which tells a board only by its width and its rate
match:
  - {unix_time_column: -2}
unnamed:
  - {width: 24, rates: [250, 1000], first: [Sample Index], electrodes: 8, last: &last [Timestamp, Marker Channel]}
  - {width: 32, rates: [125, 250, 1000], first: [Sample Index], electrodes: 16, last: *last}
  - {width: 15, rates: [200], first: [Sample Index], electrodes: 4, last: *last}
  - {width: 25, rates: [1600], first: [Sample Index], electrodes: 4, last: *last}
  - {width: 19, rates: [250], electrodes: 8, last: *last}
  - {width: 7, rates: [256], first: [Packet, TP9, AF7, AF8, TP10], last: *last}
  - {width: 8, rates: [256], first: [Packet, TP9, AF7, AF8, TP10, AUX], last: *last}
  - first: [Packet]
    electrodes: 1000
    last: *last
    ask: it has no header, and looks like BrainFlow's file of an unknown board
unit: uV
