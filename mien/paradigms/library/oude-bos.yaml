# Oude Bos (2006), EEG-based emotion recognition, section 9, with the self-ratings and shorter runs that it recommends.
version: 1
name: oude-bos
description: 36 pictures and sounds in three blocks, each rated for valence and arousal (after Oude Bos 2006).
seed: 2006                 # one order for everyone

# IAPS and IADS are licensed to each lab. Until you name your copies, placeholders stand in, and a real run refuses them.
norms:
  pictures:
    # table: IAPS/AllSubjects_1-20.txt
    # folder: IAPS/images
    exclude: []            # ids that must not be shown; look at the choice with `mien preview`
  sounds:
    # table: IADS/norms.txt
    # folder: IADS/sounds
    exclude: []
  modalities: [picture, sound, both]
  per_quadrant: 3          # of each modality
  neutral: 1
  max_sd: 2.1              # stimuli on which raters differ more are left out

trial:
  - {phase: relax,     duration: 5 s}
  - {phase: countdown, duration: 5 s, show: [cross, countdown]}
  - phase: stimulus
    duration: 5 s
    show: [cross, {picture: $picture, id: $picture_id}, {sound: $sound, id: $sound_id}]   # a picture hides the cross
  - {phase: valence, rating: valence, show: [{text: "How pleasant did you feel?"}]}
  - {phase: arousal, rating: arousal, show: [{text: "How calm or excited did you feel?"}]}

blocks:
  - instructions: |
      Blink and move while the screen is empty, then count down with the numbers.
      During the picture or sound that follows, stay relaxed and try not to blink or move.
      Keep your eyes open. If there is only a sound, look at the cross.
      Then choose the figures that match how it made you feel.
  - {name: practice, where: {quadrant: neutral}, practice: true}
  - name: main
    where: {valence_class: [positive, negative]}
    split: 3               # each block has one stimulus of every modality and quadrant
    rest: self_paced

analysis: {phase: stimulus, recipe: oude-bos}
rig: two-channel
