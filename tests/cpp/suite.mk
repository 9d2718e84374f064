# This builds on tests/abi/suite.mk.
CPP_BUILD := $(BUILD)/cpp
CPP_HEADERS := $(wildcard include/*.h* include/punctum/*.hpp tests/cpp/*.hpp tests/abi/*.h)
CPP_OBJECTS := $(patsubst tests/cpp/%.cpp,$(CPP_BUILD)/%.o,$(filter-out %/memory.cpp %/step_cost.cpp,$(wildcard tests/cpp/*.cpp)))
CXX17 := $(CXX) -std=c++17 -pedantic $(WARNINGS) -Iinclude
HAS_CXX := $(shell command -v $(firstword $(CXX)))

.PHONY: test-cpp lint-cpp overhead-cpp step-cost-cpp
test: test-cpp
lint: lint-cpp

$(CPP_BUILD)/%.o: tests/cpp/%.cpp $(CPP_HEADERS)
	mkdir -p $(@D)
	$(CXX17) $(SANITISE) -c -o $@ $<

$(CPP_BUILD)/sanitised: $(CPP_OBJECTS) $(ABI)/libpunctum.a
	$(CXX17) $(SANITISE) -o $@ $^ $(STATIC_LIBS)

$(CPP_BUILD)/memory: tests/cpp/memory.cpp $(CPP_HEADERS) $(SHARED)
	mkdir -p $(@D)
	$(CXX17) -O2 -o $@ $< $(SHARED) -Wl,-rpath,$(BUILD)/lib

$(BUILD)/bench/overhead-cpp: tests/bench/overhead.cpp $(CPP_HEADERS) $(STATIC)
	mkdir -p $(@D)
	$(CXX17) -O2 -o $@ $< $(STATIC) $(STATIC_LIBS)

overhead-cpp: $(BUILD)/bench/overhead-cpp

$(CPP_BUILD)/step_cost: tests/cpp/step_cost.cpp $(CPP_HEADERS) $(STATIC)
	mkdir -p $(@D)
	$(CXX17) -O2 -o $@ $< $(STATIC) $(STATIC_LIBS)

step-cost-cpp: $(CPP_BUILD)/step_cost
	$<

ifneq ($(and $(HAS_CXX),$(filter Linux,$(shell uname -s))),)
test-cpp: $(CPP_BUILD)/sanitised $(CPP_BUILD)/memory
endif

test-cpp: $(VENV)/.test
	CXX='$(CXX)' PYTHONPATH=tests/abi $(PYTEST) tests/cpp

# Users compile the headers with their own flags, so these are stricter.
lint-cpp:
ifneq ($(HAS_CXX),)
	$(CXX17) -Wshadow -Wconversion -Wsign-conversion -Wold-style-cast -fsyntax-only examples/cpp/*.cpp
	$(CXX17) -std=c++20 -fsyntax-only tests/bench/overhead.cpp tests/cpp/step_cost.cpp
else
	@echo 'lint-cpp is skipped: it needs a C++17 compiler'; test -z "$$PUNCTUM_NO_SKIPS"
endif
