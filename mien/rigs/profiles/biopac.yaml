version: 1
name: biopac
description: BIOPAC, in a file of AcqKnowledge
manufacturer: BIOPAC
match:
  - {manufacturer: BIOPAC}
lines: ["Digital*"]
