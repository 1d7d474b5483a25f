site_name: qobf
site_description: Obfuscation of unitary quantum programs, simulated exactly at real key sizes
# The built site then works from a folder, with no server.
use_directory_urls: false
exclude_docs: "*.py"
hooks: [docs/site_hooks.py]
validation: { omitted_files: warn, absolute_links: warn, unrecognized_links: warn, anchors: warn }

theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy]

markdown_extensions:
  - tables
  - pymdownx.superfences
  - pymdownx.highlight
  - pymdownx.arithmatex: { generic: true }
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            extensions: ["docs/site_hooks.py:FenceExamples"]
            show_root_heading: true
            show_source: false
            show_bases: false
            separate_signature: true
            members_order: __all__
            filters: ["!^_", "^__call__$"]
            merge_init_into_class: true

nav:
  - Home: index.md
  - Start: [tutorial.md, Notebook: notebook.md, choosing.md, glossary.md]
  - How to:
      - states.md
      - Bring a circuit: inputs.md
      - Use ancillas and functions: programs.md
      - Obfuscate a circuit that measures: measurements.md
      - Reuse a program: reuse.md
      - Price it on hardware: costs.md
      - Export it: export.md
      - Attack it: security.md
      - Write an experiment: experiments.md
      - Run the applications: applications.md
  - Explanations:
      [scheme.md, layouts.md, clocked.md, protection.md, ancillas.md, paper.md, devices.md, engines.md]
  - Proofs: [bound.md, clocked-bound.md, proof.md]
  - Reference: [reference.md, api.md, openqasm3.md, format.md, performance.md, architecture.md]
