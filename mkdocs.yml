site_name: rfcoord
site_description: Conditional commitments. Invest only if others do, and make it binding.
# scripts/site/pages.py fills this folder from docs/, and Zensical builds the site from it: `make docs`.
docs_dir: build/docs
site_dir: build/site
# So that the site can be read straight from its folder.
use_directory_urls: false

theme:
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: teal
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: teal

extra_css: [site.css]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: google
            docstring_section_style: list
            filters: ["!^_"]
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_attribute_values: false
            show_if_no_docstring: true
            show_signature_annotations: true
            show_root_full_path: false
            show_root_heading: true
            show_source: false
            show_symbol_type_heading: true
            line_length: 90

markdown_extensions:
  - pymdownx.superfences
  - tables
  - toc:
      permalink: true
      toc_depth: 2
      # The anchors that GitHub makes, so that a link works in both places.
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }

nav:
  - Home: index.md
  - Tutorials:
      - For a donor: tutorials/donor.md
      - For an organiser: tutorials/organiser.md
      - For a contract engineer: tutorials/engineer.md
      - For a researcher: tutorials/researcher.md
  - How to:
      - how-to/host.md
      - how-to/page.md
      - how-to/keeper.md
      - how-to/commands.md
      - how-to/rosters.md
      - how-to/keys.md
      - how-to/integrate.md
      - how-to/spreadsheets.md
      - how-to/explain.md
      - how-to/games.md
      - how-to/experiment.md
  - Explanation:
      - explanation/mechanism.md
      - explanation/pledges.md
      - explanation/security.md
      - explanation/proofs.md
      - explanation/nodes.md
      - explanation/paper.md
      - explanation/simulation.md
  - Reference:
      - reference/scenarios.md
      - reference/formats.md
      - reference/codes.md
      - figures.md
      # scripts/site/pages.py makes the rest.
      - reference/command-line.md
      - reference/results.md
      - reference/routes.md
      - reference/contract.md
      - reference/hazards.md
      - reference/proof-bounds.md
      - Python:
          - reference/rfcoord.md
          - reference/rfcoord.chain.md
          - reference/rfcoord.games.md
          - reference/rfcoord.evolution.md
  - For contributors: [code.md, CONTRIBUTING.md, SECURITY.md]
