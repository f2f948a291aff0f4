# `make docs` copies the notebooks to _proc, adds the reference pages, and renders them from there.
project:
  type: website
  output-dir: _docs

format:
  html:
    theme: [cosmo, theme.scss]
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
  search: false  # nbs/search.js is the search
  navbar:
    background: primary
    search: false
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
        contents: "guide/*.ipynb"
      - section: Course
        contents: "course/*.ipynb"
      - section: "Course: the weeks"
        contents: "course/week*/*.ipynb"
      - section: "Course: the project"
        contents: "course/project/*.ipynb"
      - section: "Course: for the lecturer"
        contents: "course/teaching/*.ipynb"
      - section: Inverse regression
        contents: "papers/inverse/*.ipynb"
      - section: Coordinate tests
        contents: "papers/coordinate/*.ipynb"
      - section: Trace pursuit
        contents: "papers/trace/*.ipynb"
      - section: Dual selection
        contents: "papers/dual/*.ipynb"
      - section: Knock one out
        contents: "papers/koo/*.ipynb"
      - section: Screening
        contents: "papers/screening/*.ipynb"
      - section: Lack of fit
        contents: "papers/lofts/*.ipynb"
      - section: "Neighbour: knockoffs"
        contents: "neighbours/knockoffs/*.ipynb"
      - section: "Neighbour: Lasso-SIR"
        contents: "neighbours/lasso_sir/*.ipynb"
      - section: "Neighbour: distance correlation"
        contents: "neighbours/dc/*.ipynb"
      - section: "Neighbour: FOCI"
        contents: "neighbours/foci/*.ipynb"
      - section: "Neighbour: SIRI"
        contents: "neighbours/siri/*.ipynb"
      - section: Our own method
        contents: "selection/*.ipynb"
      - section: "Our method: the rows"
        contents: "selection/rows/*.ipynb"
      - section: "Our method: regression"
        contents: "selection/regression/*.ipynb"
      - section: "Our method: the test"
        contents: "selection/testing/*.ipynb"
      - section: "Our method: the search"
        contents: "selection/search/*.ipynb"
      - section: "Our method: answers"
        contents: "selection/answers/*.ipynb"
      - section: "The combined search"
        contents: "selection/combined/*.ipynb"
      - section: Reading files
        contents: "io/*.ipynb"
      - section: "Files: bytes to cells"
        contents: "io/formats/*.ipynb"
      - section: "Files: cells to columns"
        contents: "io/tables/*.ipynb"
      - section: Saved results and the report
        contents: "output/*.ipynb"
      - section: The application
        contents: "app/*.ipynb"
      - section: Studies
        contents: "studies/*.ipynb"
      - section: The core
        contents: "core/*.ipynb"
      - section: Reference
        contents: "reference/*.md"
