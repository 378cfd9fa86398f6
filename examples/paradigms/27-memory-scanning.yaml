# Sternberg's memory scanning: two, four or six new digits, then a probe that was among them, in any place, or was not.
version: 1
name: memory-scanning
pools:
  digits: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]
  of_2: [{before: 0, after: 1}, {before: 1, after: 0}]
  of_4: [{before: 0, after: 3}, {before: 1, after: 2}, {before: 2, after: 1}, {before: 3, after: 0}]
  of_6: [{before: 0, after: 5}, {before: 1, after: 4}, {before: 2, after: 3}, {before: 3, after: 2}, {before: 4, after: 1}, {before: 5, after: 0}]
conditions:
  old_2: {size: 2, probe: $digits, shown: 1, key: y, before: $of_2, after: "${of_2.after}"}
  old_4: {size: 4, probe: $digits, shown: 1, key: y, before: $of_4, after: "${of_4.after}"}
  old_6: {size: 6, probe: $digits, shown: 1, key: y, before: $of_6, after: "${of_6.after}"}
  new_2: {size: 2, probe: $digits, shown: 0, key: n, before: 2, after: 0}
  new_4: {size: 4, probe: $digits, shown: 0, key: n, before: 4, after: 0}
  new_6: {size: 6, probe: $digits, shown: 0, key: n, before: 6, after: 0}
trial:
  - {phase: fixation, duration: 1 s, show: cross}
  - {phase: earlier, duration: 1.2 s, show: {text: $digits, size: 12%}, times: $before}
  - {phase: member, duration: 1.2 s, show: {text: $probe, size: 12%}, times: $shown}
  - {phase: later, duration: 1.2 s, show: {text: $digits, size: 12%}, times: $after}
  - {phase: delay, duration: 2 s}
  - {phase: probe, keys: [y, n], correct: $key, show: {text: $probe, size: 12%, color: gold}}
  - {phase: recall, typed: true, show: {text: Type the digits in their order.}}
blocks:
  - {name: main, each: 24, split: 3, rest: self_paced}
analysis: {phase: probe}
