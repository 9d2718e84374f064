version: "2"
run:
  build-tags: [selftest]
linters:
  default: standard
  enable: [errorlint, gocritic, misspell, revive, unconvert, unparam, wastedassign]
  settings:
    misspell:
      locale: UK
      mode: restricted
    staticcheck:
      # !(a < b) is written on purpose: it is also true of NaN.
      checks: [all, -QF1001]
formatters:
  enable: [gofmt]
