site_name: jaxufo
site_description: Differentiable ultrafast optics in JAX
theme:
  name: material
  font: false
  features:
    - content.code.copy
    - navigation.footer
    - navigation.tabs
    - toc.integrate
extra_css:
  - style.css
nav:
  - Home: index.md
  - Lessons:
      - lessons/simulation.md
      - lessons/design.md
      - lessons/beam.md
      - lessons/measurement.md
      - lessons/jax.md
  - Recipes:  # and each notebook that this page lists
      - recipes/index.md
  - Models:
      - models/index.md
      - models/fiber.md
      - models/raman.md
      - models/polarization.md
      - models/guides.md
      - models/modes.md
      - models/beams.md
      - models/capillaries.md
      - models/ionization.md
      - models/crystals.md
      - models/profiles.md
      - models/gain.md
      - models/doped.md
      - models/oscillators.md
      - models/noise.md
      - models/materials.md
      - models/conventions.md
      - models/hankel.md
      - models/tutorial.md
  - Reference:
      - reference/index.md
      - By topic:
          - reference/fields.md
          - reference/components.md
          - reference/grids.md
          - reference/elements.md
          - reference/propagation.md
          - reference/backward.md
          - reference/analysis.md
          - reference/plots.md
          - reference/design.md
          - reference/posing.md
          - reference/fitting.md
          - reference/scans.md
          - reference/files.md
          - reference/saving.md
          - reference/openpmd.md
          - reference/command-line.md
          - reference/start-up.md
          - reference/extending.md
          - reference/upgrading.md
      - By package:
          - reference/api/fields.md
          - reference/api/optics.md
          - reference/api/materials.md
          - reference/api/propagation.md
          - reference/api/solvers.md
          - reference/api/analysis.md
          - reference/api/design.md
          - reference/api/objectives.md
          - reference/api/io.md
          - reference/api/plot.md
          - reference/api/transforms.md
          - reference/api/examples.md
          - reference/api/units.md
  - validation.md
  - Coming from other codes: coming-from.md
  - performance.md
validation:
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn
hooks:
  - .ci/site_equations.py
  - .ci/site_recipes.py
watch:
  - notebooks
markdown_extensions:
  - md_in_html
  - tables
  - pymdownx.arithmatex:
      generic: true
  - pymdownx.superfences
  - toc:
      permalink: true
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_section_style: list
            show_bases: false
            show_docstring_modules: false
            show_source: false
            show_root_toc_entry: false
            merge_init_into_class: true
            separate_signature: true
            members_order: source
