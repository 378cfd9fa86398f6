version: 1
name: scored-visit
steps:
  - {step: consent, text: We record your brain and your keys.}
  - step: questionnaire
    title: Mood
    text: How do you feel at this moment?
    scale: {points: [Not at all, A little, Very much]}
    questions:
      - {id: hand, ask: Preferred hand, choices: [right, left]}
      - {id: relaxed, ask: I feel relaxed.}
      - {id: worried, ask: I am worried.}
    sums:
      - {id: unease, items: [relaxed, worried], reversed: [relaxed]}
  - {step: paradigm, title: Arrows, paradigm: scored.yaml}
  - {step: debriefing, text: Thank the participant.}
