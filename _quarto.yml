# `make docs` copies the notebooks to _proc, adds the reference pages, and renders them from there.
project:
  type: website
  output-dir: _docs

format:
  html:
    theme: cosmo
    css: styles.css
    toc: true
    toc-depth: 3
    code-copy: true
    code-overflow: scroll

website:
  title: mfvs_lit
  description: "Model-free variable selection: five papers as a book that runs"
  favicon: favicon.svg
  page-navigation: true
  search:
    location: navbar
    type: textbox
  navbar:
    background: primary
    left:
      - text: Course
        href: course/00_about.ipynb
      - text: Errata
        href: guide/70_errata.ipynb
      - text: Notation
        href: guide/60_notation.ipynb
      - text: Reference
        href: reference/1_methods.md
  sidebar:
    style: docked
    collapse-level: 1
    contents:
      - text: Overview
        href: index.ipynb
      - section: Guide
        contents: "guide/[0-6]*.ipynb"
      - section: Course
        contents: "course/*.ipynb"
      - section: Inverse regression
        contents: "methods/1*.ipynb"
      - section: Coordinate tests
        contents: "methods/2*.ipynb"
      - section: Trace pursuit
        contents: "methods/3*.ipynb"
      - section: Dual selection
        contents: "methods/4[0-4]*.ipynb"
      - section: Knock one out
        contents: "methods/4[5-9]*.ipynb"
      - section: Screening and lack of fit
        contents: "methods/5*.ipynb"
      - section: Choosing for you
        contents: "methods/[6-9]*.ipynb"
      - section: Studies and tables
        contents: "studies/*.ipynb"
      - section: Errata
        contents: "guide/7*.ipynb"
      - section: Reading maps
        contents: "guide/8*.ipynb"
      - section: The application
        contents: "app/*.ipynb"
      - section: The core
        contents: "core/*.ipynb"
      - section: Reference
        contents: "reference/*.md"
