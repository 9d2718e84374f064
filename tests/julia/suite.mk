JULIA ?= julia
export JULIA
JULIA_RUN := JULIA_DEPOT_PATH='$(BUILD)/julia' JULIA_LOAD_PATH='$(CURDIR)/bindings/julia:@stdlib' \
	PUNCTUM_LIBRARY='$(SHARED)' JULIA_NUM_THREADS=2 '$(JULIA)' --startup-file=no --depwarn=error

.PHONY: test-julia lint-julia
test: test-julia
lint: lint-julia

ifneq ($(shell command -v '$(JULIA)'),)
test-julia: $(SHARED)
	$(JULIA_RUN) tests/julia/runtests.jl

lint-julia: $(SHARED)
	$(JULIA_RUN) tests/julia/lint.jl
else
test-julia lint-julia:
	@echo "$@: SKIPPED, as Julia was not found; put julia on PATH or set JULIA"
	@test -z "$$PUNCTUM_NO_SKIPS"
endif
