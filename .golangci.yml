version: "2"
linters:
  default: standard
  enable:
    - copyloopvar
    - depguard
    - errorlint
    - misspell
    - nolintlint
    - unconvert
  settings:
    # Imports point one way; docs/internals/architecture.md has the drawing. Tests may look upward.
    depguard:
      rules:
        cli:
          files: ["**/internal/cli/**", "!$test"]
          deny:
            - pkg: github.com/splined/splined/internal/testkit
        server:
          files: ["**/internal/server/**", "!$test"]
          deny:
            - pkg: github.com/splined/splined/internal/cli
            - pkg: github.com/splined/splined/internal/testkit
        engine:
          files: ["**/internal/engine/**", "!$test"]
          deny:
            - pkg: github.com/splined/splined/internal/cli
            - pkg: github.com/splined/splined/internal/server
            - pkg: github.com/splined/splined/internal/testkit
            - pkg: github.com/splined/splined/internal/format
            - pkg: github.com/splined/splined/pkg/client
        format:
          files: ["**/internal/format/**", "!$test"]
          deny:
            - pkg: github.com/splined/splined/internal/cli
            - pkg: github.com/splined/splined/internal/server
            - pkg: github.com/splined/splined/internal/engine
            - pkg: github.com/splined/splined/internal/testkit
            - pkg: github.com/splined/splined/pkg/client
        derive:
          files: ["**/internal/derive/**", "!$test"]
          deny:
            - pkg: github.com/splined/splined/internal/cli
            - pkg: github.com/splined/splined/internal/server
            - pkg: github.com/splined/splined/internal/engine
            - pkg: github.com/splined/splined/internal/format
            - pkg: github.com/splined/splined/internal/testkit
            - pkg: github.com/splined/splined/pkg/client
        surface:
          files: ["**/internal/surface/**", "!$test"]
          deny:
            - pkg: github.com/splined/splined/internal/cli
            - pkg: github.com/splined/splined/internal/server
            - pkg: github.com/splined/splined/internal/engine
            - pkg: github.com/splined/splined/internal/format
            - pkg: github.com/splined/splined/internal/derive
            - pkg: github.com/splined/splined/internal/testkit
            - pkg: github.com/splined/splined/pkg/client
        scheme:
          files: ["**/internal/scheme/**", "!$test"]
          deny:
            - pkg: github.com/splined/splined/internal/cli
            - pkg: github.com/splined/splined/internal/server
            - pkg: github.com/splined/splined/internal/engine
            - pkg: github.com/splined/splined/internal/format
            - pkg: github.com/splined/splined/internal/derive
            - pkg: github.com/splined/splined/internal/surface
            - pkg: github.com/splined/splined/internal/testkit
            - pkg: github.com/splined/splined/pkg/client
        protocol:
          files: ["**/internal/protocol/**", "!$test"]
          deny:
            - pkg: github.com/splined/splined/internal/cli
            - pkg: github.com/splined/splined/internal/server
            - pkg: github.com/splined/splined/internal/engine
            - pkg: github.com/splined/splined/internal/format
            - pkg: github.com/splined/splined/internal/derive
            - pkg: github.com/splined/splined/internal/surface
            - pkg: github.com/splined/splined/internal/scheme
            - pkg: github.com/splined/splined/internal/testkit
            - pkg: github.com/splined/splined/pkg/client
        resource:
          files: ["**/internal/resource/**", "!$test"]
          deny:
            - pkg: github.com/splined/splined/internal/cli
            - pkg: github.com/splined/splined/internal/server
            - pkg: github.com/splined/splined/internal/engine
            - pkg: github.com/splined/splined/internal/format
            - pkg: github.com/splined/splined/internal/derive
            - pkg: github.com/splined/splined/internal/surface
            - pkg: github.com/splined/splined/internal/scheme
            - pkg: github.com/splined/splined/internal/protocol
            - pkg: github.com/splined/splined/internal/testkit
            - pkg: github.com/splined/splined/pkg/client
        below-the-facades:
          files: ["**/pkg/**", "!**/pkg/client/**", "!**/pkg/spl/**", "!**/pkg/core/lagrange*/**", "!$test"]
          deny:
            - pkg: github.com/splined/splined/internal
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
