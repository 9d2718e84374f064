ABI := $(BUILD)/abi
ABI_SOURCES := $(wildcard tests/abi/*.c)
ABI_HEADERS := $(wildcard tests/abi/*.h)
C99 := $(CC) -std=c99 -pedantic $(WARNINGS) -Iinclude
SANITISE := -g -fsanitize=address,undefined -fno-sanitize-recover=all

.PHONY: test-abi lint-c overhead-c
test: test-abi
lint: lint-c

# With -asan the Go code's reads of the caller's buffers are checked too.
$(ABI)/libpunctum.a: $(LIBRARY_SOURCES)
	$(call link,c-archive,-asan -tags selftest)

$(ABI)/sanitised: $(ABI_SOURCES) $(ABI_HEADERS) $(ABI)/libpunctum.a
	$(C99) $(SANITISE) -o $@ $(filter-out %/memory.c,$(ABI_SOURCES)) $(ABI)/libpunctum.a $(STATIC_LIBS)

$(ABI)/memory: tests/abi/memory.c tests/abi/harness.c tests/abi/embedding.c $(ABI_HEADERS) $(STATIC)
	mkdir -p $(@D)
	$(C99) -O2 -o $@ $(filter %.c,$^) $(STATIC) $(STATIC_LIBS)

$(BUILD)/bench/overhead-c: tests/bench/overhead.c $(ABI_HEADERS) $(STATIC)
	mkdir -p $(@D)
	$(C99) -O2 -o $@ $< $(STATIC) $(STATIC_LIBS)

overhead-c: $(BUILD)/bench/overhead-c

# Go's -asan and the memory figures in /proc exist only on Linux.
ifeq ($(shell uname -s),Linux)
test-abi: $(ABI)/sanitised $(ABI)/memory
endif

test-abi: all $(VENV)/.test
	$(PYTEST) tests/abi

lint-c:
	$(C99) -fsyntax-only $(ABI_SOURCES) tests/bench/overhead.c examples/c/*.c
