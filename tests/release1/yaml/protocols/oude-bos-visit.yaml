version: 1
name: oude-bos-visit
description: Emotional pictures and sounds with two EEG channels (Oude Bos 2006). Needs your own IAPS and IADS.

steps:
  # A template. Fill in the [brackets], and have your ethics board approve the text before you use it.
  - step: consent
    text: |
      In this study you see pictures and hear sounds, and rate how each makes you feel, while we record the activity of your brain. Some are pleasant. Others are unpleasant and may show or suggest injury or violence. The visit takes about 40 minutes.

      The electrodes only measure; they do not act on you. We fix a few of them to your head with paste that washes out.

      Taking part is your own choice. You may pause or stop at any moment, without giving a reason and at no cost to you.

      Your recordings are stored under a code, apart from your name, for [period]. They are used for [purpose], by [who]. Until [date] you may ask us to delete them.

      Questions and complaints go to [contact]. This study was approved by [ethics board, reference].

  - step: filming              # left out on a rig with no camera
    text: |
      We would like to film your face during the experiment, to check afterwards what it did in each trial. Only [who] will see the film.

      You may say no and still take part. If you agree, you may ask us later to delete the film.

  - step: questionnaire
    title: About the participant
    questions:
      - {id: age, ask: Age, type: number, unit: years, min: 16, max: 110}
      - {id: sex, ask: Sex, choices: [female, male, other, rather not say]}
      - {id: handedness, ask: Preferred hand, choices: [right, left, both]}
      - {id: vision, ask: Glasses or lenses today, choices: [neither, glasses, lenses]}
      - {id: sleep, ask: Sleep last night, type: number, unit: hours, min: 0, max: 24}
      - {id: alertness, ask: Feels, choices: [wide awake, fairly awake, a little tired, very tired]}
      - {id: caffeine, ask: "Coffee, tea or energy drinks in the last 4 hours", type: number, unit: cups, min: 0, max: 20}
      - {id: alcohol, ask: Alcohol in the last 24 hours, type: number, unit: glasses, min: 0, max: 40}
      - {id: tobacco, ask: Smoked in the last 4 hours, choices: ["no", "yes"]}
      - {id: medication, ask: Medicines that affect alertness or mood, optional: true}
      - {id: conditions, ask: Neurological or psychiatric conditions, optional: true}
      - {id: hearing, ask: Hearing, choices: [normal, reduced]}

  - step: checklist
    items:
      - The electrodes are on Fpz, F3, F4 and the right mastoid, with the ground in place.
      - The amplifier is streaming over LSL.
      - The sound is at the lab's standard level, and comfortable.
      - The light is dimmed.
      - The participant understands the valence and arousal scales.

  - step: signal_check

  # Point this at your own copy, which names your stimulus folders: mien new paradigm FILE --from oude-bos
  - {step: paradigm, title: Pictures and sounds, paradigm: oude-bos}

  - step: debriefing
    text: |
      Thank the participant, and take off the electrodes.

      Ask how they feel. If a picture or sound upset them, take time to talk, and give them [support contact].

      Explain the purpose: we want to know whether two EEG channels show how pleasant and how exciting an experience is.
