# The system options. They edit the merged tree, so changing one builds no package again.

# $(call system-word,SYMBOL) is the option's text as one word for the shell.
system-word = $(call shell-quote,$(call option-text,$(1)))
# $(call system-replace,PATTERN,TEXT,FILE) puts TEXT, whatever it holds, where a file of the image matches PATTERN.
system-replace = if [ -f $(TARGET_DIR)$(3) ]; then \
	$(SED) $(call shell-quote,s|$(1)|$(subst |,\|,$(subst &,\&,$(subst \,\\,$(2))))|) $(TARGET_DIR)$(3); fi

# $(call SYSTEM_TOP_FOLDERS,ROOT) gives a tree the folders for programs and libraries.
define SYSTEM_TOP_FOLDERS
	mkdir -p $(addprefix $(1)/usr/,bin sbin lib)
	$(if $(BR2_ROOTFS_MERGED_USR),ln -sf usr/bin usr/sbin usr/lib $(1)/,mkdir -p $(addprefix $(1)/,bin sbin lib))
	for link in $(addsuffix /lib$(if $(BR2_ARCH_IS_64),64,32),$(1) $(1)/usr); do [ -e $$link ] || ln -s lib $$link; done
endef

# $(call SYSTEM_ADD_SHELL,PATH) lists a login shell in /etc/shells, from a finalize hook.
SYSTEM_ADD_SHELL = grep -qsx $(1) $(TARGET_DIR)/etc/shells || echo $(1) >> $(TARGET_DIR)/etc/shells

# $(call SYSTEM_INSTALL_DAEMON,ORDER,PROGRAM,OPTIONS,COMMAND) writes an init script. The options keep the program in the
# foreground, and the command, if any, runs before it.
SYSTEM_INSTALL_DAEMON = sed $(call shell-quote,s%@NAME@%$(notdir $(2))%; s%@PROGRAM@%$(2)%; s%@OPTIONS@%$(3)%) \
	$(BRT_TOPDIR)/package/initscripts/init.d/daemon | \
	sed $(call shell-quote,$(if $(4),s%@PREPARE@%$(subst &,\&,$(4))%,/@PREPARE@/d)) | \
	$(INSTALL) -D -m 755 /dev/stdin $(TARGET_DIR)/etc/init.d/S$(1)$(notdir $(2))

# $(call SYSTEM_INSTALL_UNIT,FILE...) installs units of systemd. Its presets enable them later.
SYSTEM_INSTALL_UNIT = $(INSTALL) -D -m 644 -t $(TARGET_DIR)/usr/lib/systemd/system $(1)

# Finalizing removes the folders that other packages fill for one that the image does not have.
BRT_UNUSED_FOLDERS = $(call if-on,GDB,,/usr/share/gdb) $(call if-on,ZSH,,/usr/share/zsh) \
	$(call if-on,BASH,,/usr/share/bash-completion /etc/bash_completion.d)

# The installer of .ipk files keeps its database here.
BRT_IPK_DATABASE = /var/lib/$(call if-on,OPKG,opkg,dpkg)

# If /bin/login is this program, it checks passwords with a crypt of its own, which knows only some kinds of hash.
BRT_BUILTIN_CRYPT_PROGRAM = /bin/busybox

ifeq ($(BR2_ROOTFS_SKELETON_DEFAULT),y)

define SYSTEM_SET_HOSTNAME
	printf '%s\n' $(call system-word,BR2_TARGET_GENERIC_HOSTNAME) > $(TARGET_DIR)/etc/hostname
	sed 's/^\([^.]*\)\..*/& \1/; s/^/127.0.1.1\t/' $(TARGET_DIR)/etc/hostname >> $(TARGET_DIR)/etc/hosts
endef
TARGET_FINALIZE_HOOKS += $(if $(call option-text,BR2_TARGET_GENERIC_HOSTNAME),SYSTEM_SET_HOSTNAME)

define SYSTEM_SET_ISSUE
	printf '%s\n' $(call system-word,BR2_TARGET_GENERIC_ISSUE) > $(TARGET_DIR)/etc/issue
endef
TARGET_FINALIZE_HOOKS += $(if $(call option-text,BR2_TARGET_GENERIC_ISSUE),SYSTEM_SET_ISSUE)

SYSTEM_ROOT_PASSWORD = $(call option-text,BR2_TARGET_GENERIC_ROOT_PASSWD)
SYSTEM_ROOT_HASH = $(if $(SYSTEM_ROOT_PASSWORD),$(call hash-password,$(call qstrip,$(BR2_TARGET_GENERIC_PASSWD_METHOD)),$(SYSTEM_ROOT_PASSWORD)))
define SYSTEM_SET_ROOT_PASSWORD
	$(call system-replace,^root:[^:]*:,root:$(if $(BR2_TARGET_ENABLE_ROOT_LOGIN),$(SYSTEM_ROOT_HASH),*):,/etc/shadow)
endef
TARGET_FINALIZE_HOOKS += SYSTEM_SET_ROOT_PASSWORD

define SYSTEM_SET_PATH
	$(call system-replace,^export PATH=.*,export PATH=$(call system-word,BR2_SYSTEM_DEFAULT_PATH),/etc/profile)
endef
TARGET_FINALIZE_HOOKS += SYSTEM_SET_PATH

define SYSTEM_REMOVE_SHELL
	rm -f $(TARGET_DIR)/bin/sh
	$(SED) '/^root:/s|[^:]*$$|/bin/false|' $(TARGET_DIR)/etc/passwd
endef
TARGET_FINALIZE_HOOKS += $(if $(BR2_SYSTEM_BIN_SH_NONE),SYSTEM_REMOVE_SHELL)

SYSTEM_SHELL = $(call qstrip,$(BR2_SYSTEM_BIN_SH))
define SYSTEM_SET_SHELL
	ln -sf $(SYSTEM_SHELL) $(TARGET_DIR)/bin/sh
	$(SED) '/^root:/s|[^:]*$$|/bin/$(SYSTEM_SHELL)|' $(TARGET_DIR)/etc/passwd
	$(call SYSTEM_ADD_SHELL,/bin/sh)
endef
TARGET_FINALIZE_HOOKS += $(if $(SYSTEM_SHELL),SYSTEM_SET_SHELL)

# Users' post-build scripts look for the GENERIC_SERIAL mark to add a second getty.
SYSTEM_GETTY_PORT = $(patsubst /dev/%,%,$(call option-text,BR2_TARGET_GENERIC_GETTY_PORT))
SYSTEM_GETTY_LINE = $(SYSTEM_GETTY_PORT)::respawn:/sbin/getty -L $(call option-text,BR2_TARGET_GENERIC_GETTY_OPTIONS) \
	$(SYSTEM_GETTY_PORT) $(call qstrip,$(BR2_TARGET_GENERIC_GETTY_BAUDRATE)) \
	$(call option-text,BR2_TARGET_GENERIC_GETTY_TERM) $(SHARP_SIGN) GENERIC_SERIAL
define SYSTEM_SET_GETTY
	$(call system-replace,^.*GENERIC_SERIAL$$,$(SYSTEM_GETTY_LINE),/etc/inittab)
endef

# systemd's generator gives the kernel's console a getty. Any other terminal needs a unit, and the generator is masked.
SYSTEM_UNITS = $(TARGET_DIR)/etc/systemd/system
SYSTEM_GETTY_UNIT = $(if $(filter $(foreach digit,1 2 3 4 5 6 7 8 9,tty$(digit)%),$(SYSTEM_GETTY_PORT)),,serial-)getty@
SYSTEM_GETTY_SPEED = $(patsubst 0,--keep-baud,$(call qstrip,$(BR2_TARGET_GENERIC_GETTY_BAUDRATE)))
define SYSTEM_MASK_GETTY_GENERATOR
	mkdir -p $(SYSTEM_UNITS)-generators && ln -sf /dev/null $(SYSTEM_UNITS)-generators/systemd-getty-generator
endef
define SYSTEM_ENABLE_GETTY_UNIT
	$(SYSTEM_MASK_GETTY_GENERATOR)
	mkdir -p $(SYSTEM_UNITS)/getty.target.wants && ln -sf /usr/lib/systemd/system/$(SYSTEM_GETTY_UNIT).service \
		$(SYSTEM_UNITS)/getty.target.wants/$(SYSTEM_GETTY_UNIT)$(call shell-quote,$(subst /,-,$(SYSTEM_GETTY_PORT))).service
endef
define SYSTEM_SET_GETTY_UNIT
	$(if $(filter console,$(SYSTEM_GETTY_PORT)),,$(SYSTEM_ENABLE_GETTY_UNIT))
	mkdir -p $(SYSTEM_UNITS)/$(SYSTEM_GETTY_UNIT).service.d
	printf '[Service]\nExecStart=\nExecStart=-/sbin/agetty -L %s %s - %s\n' $(call system-word,BR2_TARGET_GENERIC_GETTY_OPTIONS) \
		$(SYSTEM_GETTY_SPEED) $(call system-word,BR2_TARGET_GENERIC_GETTY_TERM) > $(SYSTEM_UNITS)/$(SYSTEM_GETTY_UNIT).service.d/options.conf
endef
TARGET_FINALIZE_HOOKS += $(if $(BR2_TARGET_GENERIC_GETTY),SYSTEM_SET_GETTY$(if $(BR2_INIT_SYSTEMD),_UNIT),\
	$(if $(BR2_INIT_SYSTEMD),SYSTEM_MASK_GETTY_GENERATOR))

define SYSTEM_KEEP_ROOT_READ_ONLY
	$(call system-replace,^::sysinit:/bin/mount -o remount.rw /$$,$(SHARP_SIGN) The root filesystem stays as the kernel mounted it.,/etc/inittab)
	$(SED) '\|^/dev/root|s/rw,/ro,/' $(TARGET_DIR)/etc/fstab
endef
TARGET_FINALIZE_HOOKS += $(if $(BR2_TARGET_GENERIC_REMOUNT_ROOTFS_RW),,SYSTEM_KEEP_ROOT_READ_ONLY)

define SYSTEM_SET_DHCP
	printf '\nauto %s\niface %s inet dhcp\n\thostname $$(hostname)\n' \
		$(call system-word,BR2_SYSTEM_DHCP) $(call system-word,BR2_SYSTEM_DHCP) >> $(TARGET_DIR)/etc/network/interfaces
endef

# udev would give an interface such as eth0 another name, by its place on the bus.
define SYSTEM_SET_DHCP_NETWORK
	mkdir -p $(TARGET_DIR)/etc/systemd/network
	printf '[Match]\nName=%s\n\n[Network]\nDHCP=yes\n' $(call system-word,BR2_SYSTEM_DHCP) > $(TARGET_DIR)/etc/systemd/network/90-dhcp.network
	printf '[Match]\nOriginalName=%s\n\n[Link]\nNamePolicy=kernel\n' $(call system-word,BR2_SYSTEM_DHCP) \
		> $(TARGET_DIR)/etc/systemd/network/90-dhcp.link
endef
TARGET_FINALIZE_HOOKS += $(if $(call option-text,BR2_SYSTEM_DHCP),SYSTEM_SET_DHCP$(if $(BR2_INIT_SYSTEMD),_NETWORK))

endif

SYSTEM_PRODUCT_NAME = $(or $(call option-text,BR2_BRT_PRODUCT_NAME),$(call option-text,BR2_TARGET_GENERIC_HOSTNAME),rootfs)
# Scripts source the file, so its values are quoted as for the shell.
system-os-field = $(if $(2),$(call shell-quote,$(1)="$(subst `,\`,$(subst $$,\$$,$(subst ",\",$(subst \,\\,$(2)))))"))
define SYSTEM_NAME_OS
	mkdir -p $(TARGET_DIR)/etc $(TARGET_DIR)/usr/lib
	printf '%s\n' NAME=brt ID=brt ID_LIKE=buildroot VERSION=$(BRT_VERSION) VERSION_ID=$(BRT_VERSION) PRETTY_NAME=brt \
		$(call system-os-field,IMAGE_ID,$(SYSTEM_PRODUCT_NAME)) \
		$(call system-os-field,IMAGE_VERSION,$(call option-text,BR2_BRT_PRODUCT_VERSION)) \
		$(call system-os-field,VENDOR_NAME,$(call option-text,BR2_BRT_PRODUCT_VENDOR)) > $(TARGET_DIR)/usr/lib/os-release
	ln -sf ../usr/lib/os-release $(TARGET_DIR)/etc/os-release
endef
TARGET_FINALIZE_HOOKS += SYSTEM_NAME_OS

define SYSTEM_SET_LOCALTIME
	zone=$(call system-word,BR2_TARGET_LOCALTIME); \
	if [ ! -f $(TARGET_DIR)/usr/share/zoneinfo/"$$zone" ]; then \
		echo "There is no time zone $$zone. Check BR2_TARGET_LOCALTIME, and that BR2_TARGET_TZ_ZONELIST has its region."; \
		exit 1; \
	fi; \
	ln -sf "../usr/share/zoneinfo/$$zone" $(TARGET_DIR)/etc/localtime && printf '%s\n' "$$zone" > $(TARGET_DIR)/etc/timezone
endef
TARGET_FINALIZE_HOOKS += $(if $(call option-text,BR2_TARGET_LOCALTIME),SYSTEM_SET_LOCALTIME)
