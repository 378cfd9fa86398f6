version: 1
name: openbci
description: The OpenBCI GUI, which names its columns from version 5 on
manufacturer: OpenBCI
match:
  - {text: '^%.*OpenBCI'}
header:
  - '^%Number of channels = (?P<count>\d+)'
unnamed:
  - {rates: [200], first: [Sample Index], electrodes: 4}
  - {width: 20, first: [Sample Index], electrodes: 16}
  - {width: 21, first: [Sample Index], electrodes: 16}
  - {width: 22, first: [Sample Index], electrodes: 16}
  - {width: 17, first: [Sample Index], electrodes: 16}
  - {width: 18, first: [Sample Index], electrodes: 16}
  - {first: [Sample Index], electrodes: 8}
unit: uV
