version: 1
name: labchart
description: ADInstruments LabChart
manufacturer: ADInstruments
match:
  - {text: '^Interval=[\s\S]*^ChannelTitle='}
sections: 'Interval='
header:
  - '^Interval=\s*(?P<rate>.*)$'
  - '^ChannelTitle=\t(?P<names>.*)$'
  - '^Range=\t(?P<ranges>.*)$'
  - '^UnitName=\t(?P<units>.*)$'      # only where a channel's volts were converted
  - '^\w+=.*$'
columns:
  - {labels: ["*EEG*"], type: eeg}
others: misc                # an input may have any sensor on it
comments: '#[*\d]+ '
