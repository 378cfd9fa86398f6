version: 1
name: heger-visit
description: Nine facial actions with a wireless headset (Heger, Putze and Schultz 2011). About 45 minutes.

steps:
  # A template. Fill in the [brackets], and have your ethics board approve the text before you use it.
  - step: consent
    text: |
      In this study you make facial expressions, blink, speak and move your eyes on cue, while a headset records the electrical activity on your scalp. The visit takes about 45 minutes.

      The electrodes only measure; they do not act on you. The headset has damp felt pads and may press a little.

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

  - step: checklist
    items:
      - The headset is charged, and every felt pad is wet with saline.
      - The front sensors sit three fingers above the eyebrows.
      - The reference sensors touch the skin behind the ears.
      - The headset's program is streaming over LSL.
      - The participant has seen the nine icons and tried each action.

  - step: signal_check
    max_bad_channels: 1

  - {step: paradigm, title: Facial actions, paradigm: heger}

  - step: debriefing
    text: |
      Thank the participant, and take off the headset.

      Explain the purpose: we want to know whether a simple headset can recognise facial actions from the traces that muscles and eyes leave in its signal.

      Answer any questions.
