version: 1
extends: oude-bos
name: from-norms
norms:
  pictures: {table: norms.csv, folder: pictures, scale: [1, 9], exclude: [1], ids: {positive_calm: [6]}}
  sounds: {table: norms.csv}
  modalities: [picture, sound]
  per_quadrant: 1
  neutral: 1
  max_sd: 2
