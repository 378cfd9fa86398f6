version: 1
name: short-visit
steps:
  - {step: consent, text: We record your brain and face.}
  - step: filming
  - step: questionnaire
    questions:
      - {id: hand, ask: Preferred hand, choices: [right, left]}
      - {id: sleep, ask: Sleep last night, type: number, unit: hours, min: 0, max: 24}
      - {id: remarks, ask: Remarks, optional: true}
  - {step: checklist, items: [The cap is centred.]}
  - {step: signal_check, max_bad_channels: 6}
  - {step: paradigm, title: Smiles, paradigm: short.yaml}
  - {step: break, text: Offer a drink.}
  - {step: debriefing, text: Thank the participant.}
