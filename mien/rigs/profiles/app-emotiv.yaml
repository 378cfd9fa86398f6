version: 1
name: app-emotiv
description: Emotiv EPOC, through LSL's App-emotiv
manufacturer: Emotiv
match:
  - {source_id: edk*}
  - {labels: [RAW_CQ, ES_TIMESTAMP]}
columns:
  - {labels: [COUNTER, INTERPOLATED, RAW_CQ, GYRO*, TIMESTAMP, ES_TIMESTAMP, SYNC_SIGNAL], type: misc, unit: a.u.}
  - {labels: [MARKER], type: stim}
unit: uV
reference: CMS
