version: 1
name: biosemi-startle
description: The biosemi rig with EX5 and EX6 under the left eye, for the startle blink.
extends: biosemi

streams:
  BioSemi:
    channels:
      depressor_in: {name: orbicularis_in}
      depressor_out: {name: orbicularis_out}
    bipolar:
      depressor: {name: orbicularis, plus: orbicularis_in, minus: orbicularis_out}
