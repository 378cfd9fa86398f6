site_name: mien
site_description: EEG/EMG studies of facial expression and emotion
site_dir: build/site
use_directory_urls: false  # so that the built site also works from a folder, with no server
theme:
  name: readthedocs
  highlightjs: false  # it would be loaded from the internet
  navigation_depth: 2
exclude_docs: |
  *.py
  __pycache__/
extra_css: [style.css]
markdown_extensions: [tables, fenced_code]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            members_order: source
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - index.md
  - Tutorials: [tutorials/first-study.md, tutorials/mimicry.md]
  - Experimenters: [running.md, study.md, devices.md, rigs.md, triggers.md, recording.md, windows.md]
  - Authors: [paradigms.md, answers.md, pools.md, stimuli.md, protocols.md, participant.md, files.md, simulation.md]
  - Analysts:
      [analysis.md, loading.md, formats.md, export.md, review.md, effects.md, statistics.md, reports.md, recipes.md, evaluation.md, honest-accuracy.md, live.md, format.md]
  - Published methods: [studies/boot.md, studies/heger.md, studies/oude-bos.md, studies/de-lille.md, studies/candra.md]
  - Reference: [glossary.md, api.md]
  - Maintainers: [architecture.md, benchmarks.md, accuracy.md, maintainers/extending.md]
