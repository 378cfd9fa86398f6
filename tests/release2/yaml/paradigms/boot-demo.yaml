# Boot's paradigm in under a minute, for `mien demo`.
version: 1
extends: boot
name: boot-demo
description: Boot's four expressions with short phases, 32 trials in 4 blocks.

trial:                     # changes the extended file's phases by name
  PP:  {duration: 0.35 s}
  SSP: {duration: 0.3 s}
  BP:  {duration: 0.15 s}
  AEP: {duration: 0.9 s}

blocks:                    # a list takes the place of the extended file's
  - {name: block, times: 4, each: 2}
