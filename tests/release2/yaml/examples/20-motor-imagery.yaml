# Motor imagery: five runs to train a model, then three in which a bar grows while it recognises the cued class.
# In the break, run `mien analyze` on the session so far, and start `mien live` with its model.
version: 1
name: motor-imagery
conditions:
  hand: {arrow: →}
  feet: {arrow: ↓}
trial:
  - &wait {phase: wait, duration: 3 s, show: [cross, {tone: 1000 Hz, at: 2 s, for: 70 ms, volume: -20 dB}]}
  - {phase: imagine, duration: 5 s, show: [cross, &cue {text: $arrow, size: 15%, y: 20%, for: 1 s}]}
  - &pause {phase: pause, duration: 2-3 s}
blocks:
  - instructions: Imagine moving your right hand after →, and both feet after ↓.
  - {name: training, times: 5, each: 10, rest: self_paced}
  - break: Please rest while the computer learns.
  - name: feedback
    times: 3
    each: 10
    rest: self_paced
    trial:
      - *wait
      - phase: imagine
        duration: 5 s
        show: [cross, *cue, {bar: true, y: -15%, at: 1 s, follows: mien-decisions, toward: $condition}]
      - *pause
analysis: {phase: imagine}
