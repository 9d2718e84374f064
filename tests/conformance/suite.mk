.PHONY: test-conformance
test: test-conformance

test-conformance: all python $(VENV)/.test
	$(PYTEST) tests/conformance
