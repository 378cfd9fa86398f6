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

  - step: checklist
    items:
      - The cap and the facial electrodes are in place.
      - The participant has tried each expression.

  - step: signal_check
    max_bad_channels: 2

  - {step: paradigm, title: Expressions, paradigm: boot-demo}

  - step: debriefing
    text: Thank the participant, take off the cap, and answer any questions.
