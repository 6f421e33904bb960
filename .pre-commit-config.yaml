# `make hooks` installs these. They use the tools in .venv, so nothing is downloaded.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: .venv/bin/ruff check --force-exclude
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format --force-exclude
        language: system
        types_or: [python, markdown]
      - id: mypy
        name: mypy
        entry: .venv/bin/mypy
        language: system
        files: ^(tailexp|plugins/tailexp_builtin)/.*\.py$
        pass_filenames: false
      - id: import-rules
        name: import rules
        entry: env PYTHONPATH=plugins .venv/bin/lint-imports
        language: system
        files: ^(tailexp|plugins/tailexp_builtin)/.*\.py$
        pass_filenames: false
