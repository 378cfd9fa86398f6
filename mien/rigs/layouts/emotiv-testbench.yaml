version: 1
name: emotiv-testbench
description: Emotiv's TestBench
manufacturer: Emotiv
match:
  - {text: 'labels: ?COUNTER '}
header:
  - 'labels: ?(?P<names>[^\t\n,;]+).*$'
separator: ' +'
unit: uV
