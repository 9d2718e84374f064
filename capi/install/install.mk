PREFIX ?= /usr/local

.PHONY: install

# The paths reach the script through the environment, so neither is read as shell code.
install: export PUNCTUM_PREFIX = $(value PREFIX)
install: export PUNCTUM_DESTDIR = $(value DESTDIR)
install: $(SHARED) $(STATIC)
	sh capi/install/install.sh '$(SHARED)' '$(STATIC)' '$(STATIC_LIBS)'
