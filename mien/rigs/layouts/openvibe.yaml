version: 1
name: openvibe
description: OpenViBE's CSV writer
match:
  - {labels: ["Time*", Event Id, Event Date]}
header:
  - '^(?=Time:(?P<rate>[\d.]+)Hz)'
columns:
  - {labels: ["Time", "Time:*"], type: time, unit: s}
events: {label: Event Id, time: Event Date, duration: Event Duration, separator: ":"}
