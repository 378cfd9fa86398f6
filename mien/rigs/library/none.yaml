version: 1
name: none
description: No amplifier. The task runs for real, and its answers and times are recorded.

streams: []
