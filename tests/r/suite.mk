R_BUILD := $(BUILD)/r
R_TARBALL := $(R_BUILD)/punctum.tar.gz
R_SOURCES := include/punctum.h $(wildcard bindings/r/[DLN]* bindings/r/R/* bindings/r/man/* \
	bindings/r/src/*.[chR] bindings/r/src/Makevars)
R_ENVIRONMENT := PUNCTUM_LIBRARY='$(SHARED)' R_LIBS="$(R_BUILD)/library$${R_LIBS:+:$$R_LIBS}"

.PHONY: r test-r test-r-check lint-r
test: test-r test-r-check
lint: lint-r

# Installing from a tarball keeps object files out of the checkout.
$(R_TARBALL): $(R_SOURCES)
	mkdir -p $(R_BUILD)/library
	cd $(R_BUILD) && R CMD build $(CURDIR)/bindings/r && mv punctum_*.tar.gz $@

$(R_BUILD)/.installed: $(R_TARBALL) $(SHARED)
	$(R_ENVIRONMENT) R CMD INSTALL -l $(R_BUILD)/library $<
	touch $@

r: $(R_BUILD)/.installed

ifeq ($(shell command -v Rscript),)
test-r test-r-check lint-r:
	@echo '$@: SKIPPED, because R is not installed'; test -z "$$PUNCTUM_NO_SKIPS"
else
test-r: r
	$(R_ENVIRONMENT) Rscript tests/r/run.R test

# An empty repository keeps R CMD check off the network. It exits with 0 after a warning, so its
# verdict is read from the log.
test-r-check: $(R_TARBALL) $(SHARED)
	mkdir -p $(R_BUILD)/src/contrib && touch $(R_BUILD)/src/contrib/PACKAGES
	echo 'options(repos = c(CRAN = "file://$(R_BUILD)"))' > $(R_BUILD)/offline.R
	cd $(R_BUILD) && R_PROFILE_USER=$(R_BUILD)/offline.R PUNCTUM_LIBRARY='$(SHARED)' R CMD check --no-manual $<
	grep -Eq '^Status: (OK|[0-9]+ NOTEs?)$$' $(R_BUILD)/punctum.Rcheck/00check.log

lint-r: r
	$(CC) -std=gnu99 $(WARNINGS) $$(R CMD config --cppflags) -Iinclude -fsyntax-only bindings/r/src/*.c tests/r/*.c
	$(R_ENVIRONMENT) Rscript tests/r/run.R lint
endif
