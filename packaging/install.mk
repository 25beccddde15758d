# Installation, the source archive and the Debian packages; the Makefile includes this file.
# The programs find the rest relative to themselves, so they can only be moved as a whole.

.PHONY: install uninstall dist deb

unitdir ?= $(prefix)/lib/systemd/system
SCDOC ?= $(shell command -v scdoc)

man_page = $(BUILD)/share/man/man$(subst .,,$(suffix $(1)))/$(1)
MAN_PAGES := $(foreach page,$(basename $(notdir $(wildcard man/*.scd))),$(call man_page,$(page)))
COMPLETIONS := $(addprefix $(BUILD)/share/bash-completion/completions/,plcctl plcd plcc)
MANUAL := $(patsubst %,$(BUILD)/share/doc/plcd/%,README.md LICENSE $(wildcard docs/*.md docs/*.png docs/*/*.md) \
	$(shell find examples -type f ! -name '*.plcb' ! -name demo.sh ! -name view.awk))
EXTRAS := $(COMPLETIONS) $(MANUAL) $(BUILD)/share/pkgconfig/plcd.pc $(BUILD)/lib/sysusers.d/plcd.conf

$(MAN_PAGES): man/$$(@F).scd
	@mkdir -p $(@D)
	$(SCDOC) <$< >$@

$(COMPLETIONS): packaging/completion.bash
	install -D -m 644 $< $@

$(filter-out %.md,$(MANUAL)): $(BUILD)/share/doc/plcd/%: %
	install -D -m 644 $< $@

# Links to the headers and the catalogue follow them to where they are installed.
$(filter %.md,$(MANUAL)): $(BUILD)/share/doc/plcd/%: %
	@mkdir -p $(@D)
	sed 's|](\.\./include/|](../../../../include/|g; s|](\.\./etc/modules|](../../../plcd/modules|g' $< >$@

$(BUILD)/share/pkgconfig/plcd.pc: packaging/plcd.pc Makefile
	@mkdir -p $(@D)
	sed 's/@VERSION@/$(VERSION)/' $< >$@

$(BUILD)/lib/sysusers.d/plcd.conf: systemd/plcd.sysusers
	install -D -m 644 $< $@

installed = $(patsubst $(BUILD)/%,%,$(1))
EXECUTABLES = $(PROGRAMS) $(HELPERS)
OTHER_FILES = $(DRIVERS) $(SERVICES) $(DATA) $(EXTRAS)

# So that `sudo make install` leaves nothing in $(BUILD) that only root could remove.
all: $(EXTRAS) $(if $(SCDOC),$(MAN_PAGES))

install: all
	@$(if $(SCDOC),,echo 'scdoc is not installed, so the man pages are left out' >&2)
	@for file in $(call installed,$(EXECUTABLES)); do \
		install -D -m 755 $(BUILD)/$$file "$(DESTDIR)$(prefix)/$$file" || exit; done
	@for file in $(call installed,$(OTHER_FILES) $(if $(SCDOC),$(MAN_PAGES))); do \
		install -D -m 644 $(BUILD)/$$file "$(DESTDIR)$(prefix)/$$file" || exit; done
	@sed 's|@prefix@|$(subst %,%%,$(subst &,\&,$(prefix)))|' systemd/plcd.service.in | \
		install -D -m 644 /dev/stdin "$(DESTDIR)$(unitdir)/plcd.service"
	@echo 'installed into $(DESTDIR)$(prefix)'

uninstall:
	@for file in $(call installed,$(EXECUTABLES) $(OTHER_FILES) $(MAN_PAGES)); do \
		rm -f "$(DESTDIR)$(prefix)/$$file"; done
	@rm -f "$(DESTDIR)$(unitdir)/plcd.service"
	@for folder in lib/plcd share/plcd share/doc/plcd include/plc; do \
		[ ! -d "$(DESTDIR)$(prefix)/$$folder" ] || \
		find "$(DESTDIR)$(prefix)/$$folder" -depth -type d -empty -delete; done

# ---- The source archive ----

RELEASE := plcd-$(VERSION)
SHIPPED := .ci .clang-format .clang-tidy .eslintrc.json .flake8 .gitignore LICENSE Makefile README.md bootstrap.sh \
	config.mk.in configure.ac pytest.ini debian docs etc examples hal include man packaging plugins \
	src systemd test
# The same sources give the same bytes: every file has the time of the release.
RELEASE_TIME = $(shell sed -n 's/^ -- .*>  //p' debian/changelog | head -n 1)

dist:
	@rm -rf $(BUILD)/dist && mkdir -p $(BUILD)/dist/$(RELEASE)
	@cp -R $(SHIPPED) $(BUILD)/dist/$(RELEASE)
	cd $(BUILD)/dist/$(RELEASE) && autoconf
	@tar --directory=$(BUILD)/dist --create --gzip --file=$(BUILD)/$(RELEASE).tar.gz --sort=name \
		--owner=0 --group=0 --numeric-owner --mode=u+w,go=u-w --mtime='$(RELEASE_TIME)' \
		--exclude=__pycache__ --exclude=autom4te.cache --exclude='examples/*.plcb' $(RELEASE)
	@echo 'wrote $(BUILD)/$(RELEASE).tar.gz'

# ARCH=arm64 or armhf builds for a controller. The packages' own make must inherit nothing of ours.
deb: dist
	@mkdir -p $(BUILD)/deb && rm -rf $(BUILD)/deb/$(RELEASE)
	@tar --directory=$(BUILD)/deb --extract --file=$(BUILD)/$(RELEASE).tar.gz
	cd $(BUILD)/deb/$(RELEASE) && env -i PATH="$$PATH" dpkg-buildpackage --no-sign --build=binary \
		--build-profiles=nocheck $(if $(ARCH),--host-arch=$(ARCH))
	@rm -rf $(BUILD)/deb/$(RELEASE)
	@ls $(BUILD)/deb/*.deb
