version: 1
name: demo-visit
description: A two-minute tour of a visit, with a shortened form of Boot's paradigm.

steps:
  - step: consent
    text: |
      In a real visit the participant reads your consent text here, and you record the decision.

      If the participant declines, the visit ends and nothing is kept.

  - step: filming

  - step: questionnaire
    title: About the participant
    questions:
      - {id: age, ask: Age, type: number, unit: years, min: 16, max: 110}
      - {id: handedness, ask: Preferred hand, choices: [right, left, both]}
      - {id: sleep, ask: Sleep last night, type: number, unit: hours, min: 0, max: 24}

  - step: questionnaire
    title: Mood
    text: How do you feel at this moment?
    scale: {points: [Not at all, A little, Moderately, Quite a bit, Very much]}
    questions:
      - {id: relaxed, ask: I feel relaxed.}
      - {id: restless, ask: I feel restless.}
      - {id: at_ease, ask: I am at ease in this room.}
      - {id: worried, ask: I am worried about the experiment.}
    sums:
      - {id: unease, items: [relaxed, restless, at_ease, worried], reversed: [relaxed, at_ease]}

  - step: checklist
    items:
      - The cap and the facial electrodes are in place.
      - The participant has tried each expression.

  - step: signal_check
    max_bad_channels: 2

  - {step: paradigm, title: Expressions, paradigm: boot-demo}

  - step: debriefing
    text: Thank the participant, take off the cap, and answer any questions.
