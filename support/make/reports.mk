# What recipes use for legal-info and for documents.

LEGAL_INFO_DIR = $(BASE_DIR)/legal-info
REDIST_SOURCES_DIR_TARGET = $(LEGAL_INFO_DIR)/sources
REDIST_SOURCES_DIR_HOST = $(LEGAL_INFO_DIR)/host-sources
LICENSE_FILES_DIR_TARGET = $(LEGAL_INFO_DIR)/licenses
LICENSE_FILES_DIR_HOST = $(LEGAL_INFO_DIR)/host-licenses

# Commands for FOO_PRE_LEGAL_INFO_HOOKS and FOO_POST_LEGAL_INFO_HOOKS. Their text ends up in legal-info/README.
legal-warning = printf '%s\n' $(call shell-quote,$(1)) >> $(LEGAL_INFO_DIR)/.warnings
legal-warning-pkg = $(call legal-warning,$(1): $(2))
legal-warning-nosource = $(call legal-warning-pkg,$(1),its source is not saved ($(2)))

asciidoc-document = $$(brt-document asciidoc)
