site_name: farfield
site_description: Far-field patterns of phased and MIMO antenna arrays
site_dir: build/site

theme:
  name: mkdocs
  hljs_languages: [cmake, fortran]
  navigation_depth: 3

plugins: [search]
hooks: [docs/site_hooks.py]
markdown_extensions:
  - toc: { permalink: "#" }

exclude_docs: |
  *.py
  __pycache__/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

# The hook adds the pages under repository/, from the files of those names outside docs/.
nav:
  - Index: index.md
  - Getting started: repository/README.md
  - Guides:
      - A MIMO radar: guide-radar.md
      - A panel from a solver: guide-panel.md
      - A satellite terminal: guide-terminal.md
      - A reflecting surface: guide-surface.md
      - Train a codebook: guide-training.md
      - A system simulator: guide-simulator.md
  - Reference:
      - Describing an array: [conventions.md, arrays.md, elements.md, weights.md, coupling.md]
      - Measuring it: [evaluation.md, simulation.md, gradients.md, near-field.md, analysis.md, sign-off.md, monopulse.md, ambiguity.md, tolerance.md]
      - Designing it: [layout.md, jitter.md, subarrays.md, synthesis.md, shaping.md, multibeam.md]
      - Input and output: [files.md, plots.md, command.md]
      - In other programs: [embedding.md, native.md, ns3.md, sionna.md]
      - Looking things up:
          - api.md
          - glossary.md
          - accuracy.md
          - performance.md
          - reproduction.md
          - repository/CHANGELOG.md
  - Internals:
      - repository/CONTRIBUTING.md
      - architecture.md
      - benchmarks.md
      - platforms.md
