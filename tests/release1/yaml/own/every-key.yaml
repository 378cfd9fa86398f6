version: 1
name: every-key
description: Every key of release 1's paradigm language, except `norms` and `extends`.
seed: 11
background: "#202020"
prompts: {proceed: Druk op de spatiebalk., rest: Rust even., practice: Dat was de oefening.}
analysis: {phase: act, recipe: recipe.yaml}
rig: rig.yaml
conditions:
  smile:
    - {action_units: [6, 12], word: zon, list: A, trigger: 101, valence: 8, arousal: 6, id: "007", image: dot}
    - {action_units: [12], word: 太陽, list: B, trigger: 101, valence: 7.5, arousal: 5, id: "008", image: dot}
  frown:
    - {action_units: [4], word: regen, list: A, trigger: 102, valence: 2, arousal: 6, id: "009", image: dot}
    - {action_units: [4, 7], word: "", list: B, trigger: 102, valence: 2.5, arousal: 7, id: "010", image: dot}
trial:
  - {phase: gap, duration: 1 s to 1.5 s, show: [cross, {bar: true, width: 2 deg, size: 1%, y: -10%, color: red}]}
  - {phase: wait, duration: 500-700 ms, background: white, show: [countdown], code: 10}
  - {phase: flash, frames: 3, show: [{picture: "${image}.png", id: $id, size: 5 deg, x: -0.1, y: 0.1}]}
  - phase: act
    duration: 2 s
    code: $trigger
    show:
      - {face: $action_units, color: "#ffcc00", size: 40%}
      - {text: "$word costs $$1 ($condition)", font: DejaVu Sans, color: lightblue, y: 30%}
  - {phase: choose, keys: [f, j], limit: 2 s, show: [{text: $word}, {cross: true, size: 1 deg}]}
  - {phase: listen, until: media, show: [{sound: beep.wav, volume: 0.5, id: beep}]}
  - {phase: watch, until: media, show: [{film: clip.mp4, volume: 0, size: 50%}]}
  - {phase: pleasant, rating: valence, limit: 5 s}
  - {phase: excited, rating: arousal, continuous: true}
blocks:
  - instructions: Welcome.
  - {phase: baseline, duration: 2 min, show: [cross]}
  - {name: practice, practice: true, each: 1, instructions: First some practice.}
  - {name: warm_up, practice: true, accept: false, conditions: [frown, smile], order: fixed}
  - {name: main, times: 2, counts: {smile: 6, frown: 3}, max_run: {frown: 1}, rest: self_paced}
  - break: Wait for the experimenter.
  - {name: parts, each: 4, split: 2, max_run: 2, rest: 20 s}
  - {break: A short pause., duration: 30 s}
  - counterbalance:
      - {name: list_a, where: {list: A}, each: 2}
      - {name: list_b, where: {list: [B]}, each: 2}
      - name: other
        trial:
          - {phase: act, keys: any, code: $trigger, show: [{face: AU6+12}, {picture: placeholder}]}
          - {phase: control, rating: dominance}
          - {phase: liked, rating: liking}
