# The manual as a site. `mkdocs build --strict` writes it to site/, and `mkdocs serve` shows it while you edit.
site_name: Resupply
site_description: Reliability of electricity distribution networks
use_directory_urls: false  # The pages then open from a folder too.
exclude_docs: |
  *.py
  __pycache__/

theme:
  name: material
  font: false  # The theme's fonts would come from another host.
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
  palette:
    primary: blue grey

hooks: [docs/site_hook.py]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [engine]
          options:
            extensions: [docs/site_hook.py:ExamplesAsCode]
            docstring_style: google
            docstring_section_style: list
            docstring_options:
              warn_missing_types: false
              returns_multiple_items: false
              returns_named_value: false
            heading_level: 3
            members_order: source
            filters: ["!^_"]
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false

markdown_extensions:
  - tables
  - toc: { permalink: true, toc_depth: 3 }
  - pymdownx.highlight
  - pymdownx.superfences

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Tutorial:
      - Installing: install.md
      - A first study: first-study.md
  - How to:
      - Read and save networks: files.md
      - Study an unbalanced network: unbalanced.md
      - Calibrate a model: calibrating.md
      - Simulate the bad years: simulation.md
      - Find what to build: what-to-build.md
      - Weigh demand-side management: dsm.md
      - Size standby storage: storage.md
      - Add PV, wind and batteries: resources.md
      - Study a microgrid: microgrids.md
      - Rank load points by risk: risk.md
      - Choose a generator: choice.md
      - Solve a fault tree: trees.md
      - Check results every night: regression.md
      - Turbines and customers:
          - Rank a turbine's failures: turbines.md
          - Study a wind farm: wind-farm.md
          - Plan turbine maintenance: maintenance.md
          - Size a home's turbine and battery: household.md
          - Simulate a neighbourhood: neighbourhood.md
  - The model:
      - The outage model: outage-model.md
      - Real outages: real-outages.md
      - History and calibration: history.md
      - Investments: investment.md
      - Validation: validation.md
      - Performance: performance.md
  - Reference:
      - Public names and formats: reference.md
      - Python functions: api.md
      - Commands: commands.md
      - Network data: data.md
      - Published costs: costs.md
      - The report: report.md
      - Architecture: architecture.md
