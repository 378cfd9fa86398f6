version: 1
name: boot-visit
description: Four facial expressions with EEG and EMG (Boot 2009). About 90 minutes with the cap.

steps:
  # A template. Fill in the [brackets], and have your ethics board approve the text before you use it.
  - step: consent
    text: |
      In this study you make simple facial expressions on cue, while we record the activity of your brain and your facial muscles. The visit takes about 90 minutes.

      The electrodes only measure; they do not act on you. We use a cap with gel, and a few stickers on your face. The gel washes out, and the stickers may leave a brief red mark.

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

  - step: questionnaire
    title: Head measures
    questions:
      - {id: circumference, ask: Around the head, type: number, unit: cm, min: 45, max: 70}
      - {id: nasion_inion, ask: Nasion to inion, type: number, unit: cm, min: 25, max: 48}
      - {id: ear_to_ear, ask: Ear to ear over the top, type: number, unit: cm, min: 25, max: 48}
      - {id: cap, ask: Cap size, choices: [medium, small, large]}
      - {id: hair, ask: Hair, choices: [short, long, thick or curly, none]}

  - step: checklist
    items:
      - The participant's phone is off and outside the room.
      - The cap is centred, with Cz halfway between nasion and inion.
      - The skin is cleaned, and the eight facial electrodes are in place.
      - The amplifier's battery is charged, and its LSL program is streaming.
      - The participant sits at the marked distance, with the face well lit.
      - The participant has seen the four expressions and tried each one.

  - step: signal_check
    max_bad_channels: 2

  - {step: paradigm, title: Expressions, paradigm: boot}

  - step: debriefing
    text: |
      Thank the participant, then take off the electrodes and the cap.

      Explain the purpose: facial muscles leave strong traces in the EEG, and we want to know whether those traces tell the expressions apart.

      Ask whether any expression was hard to make, and answer any questions.
