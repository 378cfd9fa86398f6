version: 1
name: candra-windows
description: Candra's sweep of twelve window lengths by seven features, with training times (Candra 2017).
extends: candra
studies:
  - windows: {lengths: [60 s, 30 s, 20 s, 15 s, 12 s, 10 s, 8 s, 6 s, 4 s, 3 s, 2 s, 1 s], repeats: 30}
group_studies: [mean_windows]
