version: "2"
linters:
  default: standard
  enable:
    - copyloopvar
    - errorlint
    - misspell
    - nolintlint
    - unconvert
  settings:
    misspell:
      ignore-rules: [centre]
  exclusions:
    generated: lax
    presets: [std-error-handling]
    rules:
      # float64(a*b) is how Go is told not to fuse a multiply and an add.
      - linters: [unconvert]
        source: float(32|64)\(
formatters:
  enable: [gofmt, goimports]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
