version: 1
name: default
description: For a paradigm that names no rig. The channels of `biosemi`, with no trigger port and no camera.
extends: biosemi
trigger:
camera:
