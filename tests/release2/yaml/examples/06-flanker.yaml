# Flanker: the bundled template, with epochs locked to the key, as the ERN and the LRP need.
version: 1
extends: flanker
name: flanker-ern
analysis: {phase: answer, recipe: null}
