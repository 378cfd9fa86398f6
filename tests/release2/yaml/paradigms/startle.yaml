# An example of its kind. Words stand in for licensed pictures, and move people less: to show pictures, give each item a
# `picture` and write {picture: $picture} below.
# The probe plays at full scale. Measure it with a sound level meter, and keep to what your ethics approval allows.
version: 1
name: startle
description: Bursts of noise during pleasant, neutral and unpleasant words. The blink is larger in a bad mood.

conditions:
  pleasant:                                # with no `probe`, no noise plays and no marker is sent
    - {word: holiday,   valence: positive, probe: white}
    - {word: laughter,  valence: positive, probe: white}
    - {word: sunshine,  valence: positive, probe: white}
    - {word: kiss,      valence: positive, probe: }
  neutral:
    - {word: table,     valence: neutral,  probe: white}
    - {word: corridor,  valence: neutral,  probe: white}
    - {word: pencil,    valence: neutral,  probe: white}
    - {word: curtain,   valence: neutral,  probe: }
  unpleasant:
    - {word: funeral,   valence: negative, probe: white}
    - {word: drowning,  valence: negative, probe: white}
    - {word: ambulance, valence: negative, probe: white}
    - {word: burglar,   valence: negative, probe: }

trial:
  - phase: word
    duration: 6 s
    show:
      - {text: $word, size: 10%}
      - {noise: $probe, for: 50 ms, at: 3 s or 4 s or 5 s, marker: probe}
  - {phase: gap, duration: 8-12 s, show: [cross]}

blocks:
  - instructions: |
      You will see words. Imagine each as vividly as you can, for as long as it stays.
      Now and then you will hear a short, loud noise. Ignore it.
  - name: habituation                      # the first blinks are much the largest, and are left out of analyses
    practice: true
    accept: false
    counts: {neutral: 4}
    trial: [{phase: settle, duration: 8 s, show: [cross, {noise: white, for: 50 ms, at: 3-5 s, marker: early_probe}]}]
  - {name: main, times: 3, max_run: 2}

analysis: {phase: probe, recipe: startle}
rig: biosemi-startle
