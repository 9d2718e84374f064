# `make dist` writes every package into .build/dist. Each is put together under .build/stage.
DIST := $(BUILD)/dist
STAGE := $(BUILD)/stage
VERSION = $(shell sed -n 's/^.define PUNCTUM_VERSION "\(.*\)"$$/\1/p' include/punctum.h)
PLATFORM = $(shell uname -sm | tr 'A-Z ' 'a-z-')
NOTICE := $(BUILD)/NOTICE

.PHONY: dist dist-python dist-r dist-julia dist-c

dist: dist-python dist-r dist-julia dist-c

$(VENV)/.dist: capi/install/requirements.txt $(VENV)/.base
	$(VENV)/bin/pip install -q -r $<
	touch $@

$(NOTICE): capi/install/notice.sh $(LIBRARY_SOURCES)
	mkdir -p $(@D)
	sh $< > $@

# $(call begin,name,pattern) empties the stage of a package, and drops its earlier files.
begin = rm -rf $(STAGE)/$(1) $(DIST)/$(2) && mkdir -p $(STAGE)/$(1) $(DIST)
# $(call pack,name) archives a stage, under a name that says where its library runs.
pack = tar -czf $(DIST)/$(1)-$(PLATFORM).tar.gz -C $(STAGE) $(1)

# The stage stands in for a checkout whose library is built, so the wheel holds that very file.
# auditwheel reads the tag off its symbols; with no patcher it fails if another library is needed.
dist-python: $(SHARED) $(NOTICE) $(VENV)/.dist
	$(call begin,python,punctum-*)
	mkdir -p $(STAGE)/python/bindings/python/src $(STAGE)/python/.build/lib
	cp -Rp Makefile go.mod go.sum capi core include $(STAGE)/python
	cp -RP bindings/python/src/punctum $(STAGE)/python/bindings/python/src
	cp $(SHARED) $(STAGE)/python/.build/lib
	cp LICENSE $(NOTICE) $(wildcard bindings/python/*.*) $(STAGE)/python/bindings/python
	$(VENV)/bin/python -m build -q --no-isolation --sdist --wheel -o $(STAGE)/python $(STAGE)/python/bindings/python
	mv $(STAGE)/python/*.tar.gz $(DIST)
ifeq ($(SUFFIX),so)
	$(VENV)/bin/auditwheel repair --patcher none -w $(DIST) $(STAGE)/python/*.whl
else
	mv $(STAGE)/python/*.whl $(DIST)
endif

dist-r:
ifneq ($(shell command -v R),)
	rm -f $(DIST)/punctum_* && mkdir -p $(DIST)
	cd $(DIST) && R CMD build '$(CURDIR)/bindings/r'
else
	@echo '$@: SKIPPED, because R is not installed'; test -z "$$PUNCTUM_NO_SKIPS"
endif

dist-julia: NAME = Punctum.jl-$(VERSION)
dist-julia: $(SHARED) $(NOTICE)
	$(call begin,$(NAME),Punctum.jl-*)
	mkdir $(STAGE)/$(NAME)/lib
	cp -R LICENSE $(NOTICE) bindings/julia/Project.toml bindings/julia/src $(STAGE)/$(NAME)
	cp $(SHARED) $(STAGE)/$(NAME)/lib
	$(call pack,$(NAME))

dist-c: NAME = libpunctum-$(VERSION)
dist-c: $(SHARED) $(STATIC) $(NOTICE)
	$(call begin,$(NAME),libpunctum-*)
	$(MAKE) install PREFIX= 'DESTDIR=$(STAGE)/$(NAME)'
	cp $(NOTICE) $(STAGE)/$(NAME)/share/doc/punctum
	$(call pack,$(NAME))
