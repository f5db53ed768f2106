site_name: physarum_hpc
site_description: Ensembles of noisy, self-organising transport networks
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - User's guide:
      - guide/install.md
      - guide/tutorial.md
      - guide/studies.md
      - guide/design.md
      - guide/deliverables.md
      - guide/geography.md
      - Varying the model: guide/models.md
      - guide/rules.md
      - guide/postprocessing.md
      - guide/stability.md
      - guide/rates.md
      - Figures: guide/figures.md
      - guide/python.md
      - guide/cluster.md
      - guide/gpu.md
  - Reference:
      - reference/commands.md
      - reference/input.md
      - reference/networks.md
      - reference/api.md
      - reference/formats.md
      - reference/glossary.md
      - changelog.md
  - Methods and results:
      - methods/model.md
      - Solvers: methods/solvers.md
      - methods/stability.md
      - methods/rates.md
      - methods/steady_state.md
      - methods/design.md
      - methods/validation.md
      - methods/performance.md
  - Developer's guide:
      - developer/contributing.md
      - developer/architecture.md
      - developer/testing.md
      - developer/pitfalls.md

theme:
  name: material
  font: false  # or every page would fetch one from another site
  features: [navigation.sections, navigation.footer, search.highlight]
extra_css: [style.css]
extra_javascript: [search.js]

markdown_extensions:
  - toc: {permalink: true}
  - pymdownx.superfences

plugins:
  - search:
      # Keys, flags and functions are found by their words.
      separator: '[\s\-,:=.()\[\]{}"`/]+'
      pipeline: [trimmer]  # and no stop words, since some flags are
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            allow_inspection: false  # importing a kernel that this processor cannot run would crash
            docstring_style: google
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            separate_signature: true
            members_order: source
            filters: ["!^_"]
