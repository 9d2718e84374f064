CROSS := $(addprefix cross/,linux/arm64 darwin/arm64 windows/amd64)

.PHONY: test-install cross $(CROSS)
test: test-install cross

# pip builds a source package in an environment of its own, which the tests fill from here.
$(BUILD)/wheels/.downloaded: $(VENV)/.base
	$(VENV)/bin/pip download -q -d $(@D) setuptools
	touch $@

test-install: dist $(VENV)/.test $(BUILD)/wheels/.downloaded
	PYTHONPATH=tests/abi $(PYTEST) tests/install

cross: $(CROSS)

# Nothing runs the result, so no time goes on optimising it. Internal packages come as imports.
$(CROSS): cross/%:
	export CGO_ENABLED=0 GOOS=$(*D) GOARCH=$(*F); \
	go build -trimpath -gcflags='all=-N -l -dwarf=false' $$(go list ./core/... | grep -v /internal/)
