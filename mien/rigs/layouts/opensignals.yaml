version: 1
name: opensignals
description: PLUX OpenSignals, for BITalino and biosignalsplux
manufacturer: PLUX
match:
  - {text: '\A# OpenSignals(?![\s\S]*"convertedValues": 1)'}
header:
  - '"column": \["(?P<names>[^\]]*)"\]'
  - '"sensor": \["(?P<types>[^\]]*)"\]'
  - '^# EndOfHeader$'
separator: '"[,\t] ?"'
columns:
  - {labels: [nSeq], type: counter}
  - {labels: [DI, I1, I2, I3, I4], type: stim}
  - {labels: [O1, O2, O3, O4], type: misc}
others: misc
unit: counts
