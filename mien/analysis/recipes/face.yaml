version: 1
name: face
description: Smile, frown, lips and eyes as `mien video measure` finds them in the film, compared between conditions.
epochs:
  window: [-0.5 s, 4 s]
  baseline: [-0.5 s, 0 s]
measures:
  # Each from the marker to the end of the event, 4 s at most, less its baseline.
  smile: {mean: face_smile}
  frown: {mean: face_frown}
  lips: {mean: face_lips}
  eyes_shut: {mean: face_eyes_shut}
