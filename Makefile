# Everything that is built or installed goes under .build. No target's name can hold a space, so in
# a directory that has one the path is relative; that serves for building and installing.
BUILD := $(if $(word 2,$(CURDIR)),,$(CURDIR)/).build
PYTHON ?= python3
GOLANGCI_LINT := v2.12.2

SUFFIX := $(if $(filter Darwin,$(shell uname -s)),dylib,so)
SHARED := $(BUILD)/lib/libpunctum.$(SUFFIX)
STATIC := $(BUILD)/lib/libpunctum.a
VENV := $(BUILD)/venv
PYTEST := $(VENV)/bin/pytest -q -rs -p no:cacheprovider
WARNINGS := -Wall -Wextra -Werror

LIBRARY_SOURCES := go.mod go.sum include/punctum.h capi/exports.map \
	$(shell find core capi -name '*.[chs]' -o -name '*.go' ! -name '*_test.go' ! -path 'capi/gen/*')
PYTHON_SOURCES := $(wildcard bindings/python/*.* bindings/python/src/punctum/*.py)

# Go's cache does not watch headers outside a package, so their checksum is a flag.
export CGO_CFLAGS := -O2 -g -DPUNCTUM_HEADER_SUM=$(firstword $(shell cksum include/punctum.h))
export CGO_ENABLED := 1
ifeq ($(SUFFIX),so)
LINK := \"-Wl,--version-script=$(CURDIR)/capi/exports.map\" -Wl,-soname,libpunctum.so,-z,nodelete
STATIC_LIBS := -lpthread -ldl -lm
else
LINK := -Wl,-exported_symbol,_punctum_*,-install_name,@rpath/libpunctum.dylib
STATIC_LIBS := -framework CoreFoundation -framework Security
endif

.PHONY: all shared static generate python demo test test-long fuzz lint bench clean \
	test-go test-python
.DELETE_ON_ERROR:

all: shared static
shared: $(SHARED)
static: $(STATIC)

# $(call link,mode,flags) builds the target, and drops the header that cgo writes beside it.
# Every way of installing builds with this, so all share Go's cache.
link = go build -trimpath -buildvcs=false -buildmode=$(1) $(2) -o '$@' ./capi && rm -f '$(basename $@).h' && touch '$@'

$(SHARED): $(LIBRARY_SOURCES)
	$(call link,c-shared,-ldflags "-s -extldflags '$(LINK)'")

$(STATIC): $(LIBRARY_SOURCES)
	$(call link,c-archive,-ldflags -w)

generate:
	go generate ./core/...
	go run ./capi/gen

# Python

$(VENV)/.base:
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install -q 'setuptools>=77' numpy pyarrow pandas matplotlib
	touch $@

$(VENV)/.punctum: $(VENV)/.base $(SHARED) $(PYTHON_SOURCES)
	$(VENV)/bin/pip install -q --no-deps --no-build-isolation --force-reinstall ./bindings/python
	touch $@

$(VENV)/.test: tests/requirements.txt $(VENV)/.base
	$(VENV)/bin/pip install -q -r $<
	touch $@

$(VENV)/.bench: tests/bench/requirements.txt $(VENV)/.base
	$(VENV)/bin/pip install -q -r $<
	touch $@

python: $(VENV)/.punctum

# DATA reaches the script through the environment, so no file name is read as shell code.
demo: export PUNCTUM_DEMO_DATA = $(value DATA)
demo: python
	$(VENV)/bin/python examples/python/demo.py --plot .build/demo.png $${PUNCTUM_DEMO_DATA:+-- "$$PUNCTUM_DEMO_DATA"}

# A peer that cannot be installed is left out of the tables.
$(BUILD)/bstpp/.installed: tests/bench/requirements-bstpp.txt
	$(PYTHON) -m venv $(@D) && $(@D)/bin/pip install -q -r $< && touch $@ || rm -rf $(@D)

bench: python $(VENV)/.bench $(BUILD)/bstpp/.installed
	$(VENV)/bin/python tests/bench/run.py $(BENCH)

# Checks. Each tests/*/suite.mk adds its own targets to test and lint.

test: lint test-go test-python

test-go:
	CGO_ENABLED=0 go test -tags purego ./core/internal/vec
	go test -tags selftest ./...
	go test -race -run 'Thread|Cancel' ./core/...

test-python: python $(VENV)/.test
	$(PYTEST) -m 'not long' bindings/python/tests

test-long: python $(VENV)/.test
	go test -race -timeout 1h -tags selftest ./...
	PUNCTUM_LONG=1 go test -timeout 2h ./core/...
	PUNCTUM_LONG=1 go test -timeout 2h -run BadInput ./capi/ops
	$(PYTEST) -s -m long bindings/python/tests

# Go keeps an input that fails in the package's testdata, where it becomes a test.
FUZZTIME ?= 30s
fuzz:
	grep -ro --include='*_test.go' '^func Fuzz[A-Za-z]*' capi core | while IFS=': ' read -r file _ target; do \
		go test -run '^$$' -fuzz "^$$target\$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 2s -parallel 1 "./$${file%/*}" || exit; \
	done

$(BUILD)/bin/golangci-lint:
	GOBIN=$(BUILD)/bin go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT)

lint: $(BUILD)/bin/golangci-lint $(VENV)/.test
	go run ./capi/gen -check
	go run -C core/internal/vec/asm . -out $(BUILD)/kernels.s -pkg vec
	tail -n +2 core/internal/vec/kernels_amd64.s > $(BUILD)/committed.s
	tail -n +2 $(BUILD)/kernels.s | cmp - $(BUILD)/committed.s
	$(BUILD)/bin/golangci-lint run ./...
	cd core/internal/vec/asm && $(BUILD)/bin/golangci-lint run ./...
	$(CC) -std=c99 -pedantic $(WARNINGS) -Iinclude -fsyntax-only capi/*.c capi/table/*.c
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	cd bindings/python && $(VENV)/bin/mypy --cache-dir $(BUILD)/mypy

include capi/install/install.mk capi/install/dist.mk $(wildcard tests/*/suite.mk)

clean:
	rm -rf $(BUILD) bindings/python/build bindings/python/src/*.egg-info
