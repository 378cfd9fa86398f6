version: 1
name: acqknowledge
description: BIOPAC's AcqKnowledge, as text with its header
manufacturer: BIOPAC
match:
  - {text: '^[\d.,e-]+ *\w*sec/sample\n+\d+ channels?$'}
header:
  - '^(?P<count>\d+) channels?$'
  # The inputs' numbers, and under them how many samples each has, perhaps as a spreadsheet rewrote that.
  - '^(?P<inputs>(.*\t)?CH\d+(\t.*)?)\n+([^\d\n]*\n)?(?=\t*[-\d])(\t*((\d{3,}|\d{1,3}([,. ]\d{3})+|[\d.,]+E\+\d+)(\.0+)?( samples)?(\t+|$))+[^\d\n]*$)?'
each_channel: [names, units]
columns:
  - {labels: ["*EEG*"], type: eeg}
others: misc                # an input may have any sensor on it
