# `make hooks` installs these. They run the pinned tools in .venv, so they need no network.
repos:
  - repo: local
    hooks:
      - id: lint
        name: ruff check
        entry: .venv/bin/ruff check --force-exclude
        language: system
        files: \.(py|pyi|ipynb)$
        require_serial: true
      - id: format
        name: ruff format (mend with `make sync`)
        entry: .venv/bin/ruff format --check --force-exclude
        language: system
        files: \.(py|pyi|ipynb)$
        require_serial: true
      - id: current
        name: modules and README match the notebooks (mend with `make sync`)
        entry: .venv/bin/pytest -q --tb=line tests/book/test_structure.py -k "current or local_paths"
        language: system
        files: ^(nbs/|mfvs_lit/|README\.md$)
        pass_filenames: false
