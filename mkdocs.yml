site_name: mwbench
site_dir: build/site
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
validation:
  omitted_files: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          # An installed copy, since two of its folders lie elsewhere in the source.
          paths: [build/installed]
          options:
            docstring_style: numpy
            docstring_section_style: list
            show_root_heading: true
            show_source: false
            show_bases: false
            merge_init_into_class: true
nav:
  - index.md
  - tutorial.md
  - Guides: [suite.md, regressions.md, figures.md, compare.md]
  - Problems: [quadratic.md, cuts.md, embedding.md, haplofreq.md, scp.md, sdp.md, cvxpy.md, lp.md]
  - Reference: [usage.md, formats.md, api.md, glossary.md]
  - Background: [benchmarks.md, methods.md, certificates.md, departures.md, framework.md, baselines.md, architecture.md]
