# Sustained attention to response: the bundled go/no-go template, with no limit on how the 3s fall.
version: 1
extends: go-nogo
name: sart
blocks:
  main: {max_run: null}
