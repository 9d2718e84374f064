.PHONY: test-manual
test: test-manual

test-manual: all python $(VENV)/.test
	PYTHONPATH=tests/abi:bindings/python/tests $(PYTEST) tests/manual
