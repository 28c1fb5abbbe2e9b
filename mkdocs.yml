site_name: nx_streambp
site_description: Find communities in a graph while it grows, by streaming belief propagation
use_directory_urls: false  # so that site/index.html also works without a server
exclude_docs: "*.py"
hooks: [docs/cards.py]

theme:
  name: readthedocs
  navigation_depth: 3

validation:  # with --strict, each of these fails the build
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            extensions: [docs/docstrings.py]
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - Start here: index.md
  - Tutorial: tutorial.md
  - A graph that you hold:
      - Without labels: unlabelled.md
      - With labels: usage.md
      - A classifier's guesses: classifiers.md
      - Features: features.md
      - Nested communities: nested.md
      - Around a few seeds: seeds.md
      - Points: points.md
      - The NetworkX backend: backend.md
      - Several machines: cluster.md
  - A graph that changes:
      - The tracker: tracker.md
      - The live detector: detector.md
  - Input and output:
      - Graphs in memory: graphs.md
      - Files: files.md
      - Looking at a result: looking.md
      - Recipes: recipes.md
      - Comparing methods: comparison.md
  - Reference:
      - API: reference.md
      - Command line: cli.md
      - Saved files: formats.md
      - Limits: limits.md
      - In your process: process.md
      - Glossary: glossary.md
  - Benchmarks: benchmarks.md
  - Data:
      - Streams and data sets: data.md
      - Cora: datasets/cora.md
      - Cora with words: datasets/cora_words.md
      - The full Cora: datasets/cora_full.md
      - Citeseer: datasets/citeseer.md
      - PubMed: datasets/pubmed.md
      - Polblogs: datasets/polblogs.md
      - DBLP: datasets/dblp.md
      - A primary school: datasets/school.md
  - Background:
      - How it works: how-it-works.md
      - Methods without labels: methods.md
      - Learning the settings: learning.md
      - The paper's experiments: experiments.md
      - Development: development.md
