site_name: triod-fenicsx
use_directory_urls: true
strict: true
hooks: [scripts/site_hooks.py]
extra_css: [site.css]

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections, navigation.footer, search.highlight]

validation:
  links: { absolute_links: warn, anchors: warn, unrecognized_links: warn }
  nav: { omitted_files: warn }
not_in_nav: |
  /source/

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            docstring_section_style: list
            docstring_options: { warn_missing_types: false, warn_unknown_params: false }

markdown_extensions:
  - md_in_html
  - tables
  - pymdownx.arithmatex: { generic: true }
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true }

nav:
  - Home: index.md
  - Tutorials: demos.md
  - Guides:
      - install.md
      - guides/curves.md
      - guides/finite-elements.md
      - guides/surface-diffusion.md
      - guides/grains.md
      - guides/materials.md
      - guides/maps.md
      - guides/heat.md
      - guides/nuclei.md
      - guides/walls.md
      - guides/foams.md
      - guides/simulation.md
      - guides/figures.md
      - guides/mesh.md
      - guides/batch.md
      - contributing.md
  - Reference:
      - reference/commands.md
      - reference/case-files.md
      - reference/formats.md
      - reference/maps.md
      - reference/output.md
      - reference/api.md
  - Method and evidence:
      - method/scheme.md
      - method/topology.md
      - method/verification.md
      - method/microstructures.md
      - method/paper.md
      - method/performance.md
