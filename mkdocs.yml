# The docs as a site. `make docs` builds it with Zensical, the successor of Material for MkDocs.
site_name: hubtariff
site_dir: build/site
exclude_docs: tools/

theme:
  font: false  # they would come from another host
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]
  palette:
    - {media: "(prefers-color-scheme: light)", scheme: default}
    - {media: "(prefers-color-scheme: dark)", scheme: slate}

extra_css: [site.css]

plugins:
  - search:
      separator: '[\s\-,.:;()\[\]{}/]+'  # not at _, so that a key is one word

markdown_extensions:
  - toc: {permalink: true}
  - pymdownx.highlight
  - pymdownx.superfences

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - Guides:
      - guides/grid.md
      - guides/customers.md
      - guides/estimates.md
      - guides/urls.md
      - guides/forecasts.md
      - guides/charges.md
      - guides/sweeps.md
      - guides/publishing.md
      - guides/prefect.md
      - guides/storage.md
  - Reference:
      - reference/usage.md
      - reference/scenario.md
      - reference/devices.md
      - reference/series.md
      - reference/results.md
  - Method:
      - method/method.md
      - method/banded.md
      - method/control.md
      - method/books.md
      - method/plants.md
      - method/campus.md
      - method/generators.md
      - method/elastic.md
      - method/game.md
  - comparison.md
  - speed.md
  - architecture.md
