version: 1
name: muse
description: InteraXon's Muse, through Mind Monitor or muse-lsl
manufacturer: InteraXon
match:
  - {labels: [RAW_TP9, RAW_TP10]}
  - {labels: [timestamps], positions: [TP9, AF7, AF8, TP10]}
others: misc                # the scores that Mind Monitor derives
unit: uV
rates: [256, 220]
