version: 1
name: opensignals-converted
extends: opensignals
description: PLUX OpenSignals with converted values, whose header states no units
match:
  - {text: '\A# OpenSignals[\s\S]*"convertedValues": 1'}
unit: ""
