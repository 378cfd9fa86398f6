# Emotional attentional blink: 17 pictures of 100 ms. One is turned, two or eight pictures after a distractor.
version: 1
name: emotional-blink
pools:
  landscapes: [placeholder]          # name your own, as in img/landscape*.jpg
  negatives: [placeholder]
  neutrals: [placeholder]
  starts: [{before: 3, rest: 5}, {before: 5, rest: 3}, {before: 7, rest: 1}]
  turns: [{angle: 90, key: right}, {angle: -90, key: left}]
conditions:
  negative_2: {distractor: $negatives, between: 1, slack: 6}
  negative_8: {distractor: $negatives, between: 7, slack: 0}
  neutral_2: {distractor: $neutrals, between: 1, slack: 6}
  neutral_8: {distractor: $neutrals, between: 7, slack: 0}
trial:
  - {phase: fixation, duration: 500 ms, show: cross}
  - {phase: before, duration: 100 ms, show: &filler {picture: $landscapes, size: 40%}, times: $starts}
  - {phase: distractor, duration: 100 ms, show: {picture: $distractor, size: 40%}}
  - {phase: between, duration: 100 ms, show: *filler, times: $between}
  - {phase: target, duration: 100 ms, show: {picture: $landscapes, size: 40%, rotate: $turns}}
  - {phase: after, duration: 100 ms, show: *filler, times: $slack}
  - {phase: last, duration: 100 ms, show: *filler, times: "${starts.rest}"}
  - {phase: report, keys: [left, right], correct: "${turns.key}", show: {text: "Which way was it turned?"}}
blocks:
  - {name: main, each: 28, split: 4, rest: self_paced}
analysis: {phase: distractor}
