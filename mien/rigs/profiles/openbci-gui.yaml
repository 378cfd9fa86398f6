version: 1
name: openbci-gui
description: OpenBCI, through the OpenBCI GUI
manufacturer: OpenBCI
match:
  - {source_id: openbcigui, type: EEG}
  - {source_id: openbcigui, type: EMG}
unit: uV
rail: 187500                # of a Cyton at its default gain
reference: SRB, or each channel's own second pin
setup: In the networking widget, choose LSL and the data type TimeSeriesRaw. The stream has no labels, so name the electrodes in the rig.
