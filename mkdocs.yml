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
  - literate-nav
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

# A new page in one of these folders is listed without being named here.
nav:
  - Home: index.md
  - Tutorials: [tutorials/*.md]
  - How to: [how-to/*.md]
  - Explanation: [explanation/*.md, figures.md]
  - Reference: [reference/*.md]
  - For developers: [code.md, CONTRIBUTING.md, SECURITY.md]
