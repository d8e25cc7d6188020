site_name: hfcore
site_dir: build/site
theme:
  name: readthedocs
  highlightjs: false
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            allow_inspection: false
            docstring_style: null
            members_order: source
            filters: ["!^_"]
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_heading: true
            show_source: false
nav:
  - index.md
  - installing.md
  - tutorial.md
  - Using it:
      - usage.md
      - file-formats.md
      - functionals.md
      - heavy-elements.md
      - states.md
      - anions-and-fields.md
      - solvents.md
      - forces.md
      - optimisation.md
      - frequencies.md
      - excitations.md
      - polarisabilities.md
      - nmr.md
      - crystals.md
      - charges.md
      - pictures.md
      - batch.md
      - python.md
      - machines.md
  - Reference:
      - api.md
      - terms.md
      - limits.md
      - accuracy.md
      - performance.md
      - citing.md
  - How it works:
      - method.md
      - uniform-engine.md
      - kernels.md
      - paper.md
      - architecture.md
