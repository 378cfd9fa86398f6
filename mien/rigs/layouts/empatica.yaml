version: 1
name: empatica
description: Empatica's E4
manufacturer: Empatica
match:
  # A line of starts in Unix time, and under it a line of rates.
  - {text: '^([12]\d{9}([.,]\d+)?(\t|$))+\n+([1-9]\d?([.,]0+)?(\t|$))+$'}
header:
  - '^(?P<start>[12]\d{9}([.,]\d+)?).*\n+(?P<rate>[\d.,]+).*$'
unnamed:
  - {file: "*EDA*", first: [EDA (uS)]}
  - {file: "*BVP*", first: [BVP]}
  - {file: "*TEMP*", first: [Temperature (°C)]}
  - {file: "*HR*", first: [Heart rate (bpm)]}
  - {file: "*ACC*", first: [Acc X, Acc Y, Acc Z]}
  - {ask: "it is one of Empatica's files, but its name does not say which (EDA, BVP, TEMP, HR or ACC)"}
folder: {signals: [EDA.csv, BVP.csv, TEMP.csv, HR.csv, ACC.csv], marks: tags.csv}
