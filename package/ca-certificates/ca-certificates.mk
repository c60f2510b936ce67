CA_CERTIFICATES_VERSION = 20230311+deb12u1
CA_CERTIFICATES_SOURCE = ca-certificates_$(CA_CERTIFICATES_VERSION).tar.xz
CA_CERTIFICATES_SITE = https://deb.debian.org/debian/pool/main/c/ca-certificates
CA_CERTIFICATES_DEBIAN_SOURCE = ca-certificates
CA_CERTIFICATES_BRT_DEBIAN_REVISION = 20230311+deb12u1
CA_CERTIFICATES_LICENSE = MPL-2.0
CA_CERTIFICATES_LICENSE_FILES = debian/copyright
CA_CERTIFICATES_BRT_HOST_NEEDS = python3:python3:python3:python openssl

# The converter needs a Python module only to warn of certificates that have expired.
define CA_CERTIFICATES_DROP_EXPIRY_CHECK
	$(SED) '/^from cryptography/d; /x509\.load_der/,/^$$/d' $(@D)/mozilla/certdata2pem.py
endef
CA_CERTIFICATES_POST_PATCH_HOOKS += CA_CERTIFICATES_DROP_EXPIRY_CHECK

CA_CERTIFICATES_BUILD_CMDS = cd $(@D)/mozilla && LC_ALL=C.UTF-8 python3 certdata2pem.py

define CA_CERTIFICATES_INSTALL_TARGET_CMDS
	$(INSTALL) -D -m 644 -t $(TARGET_DIR)/etc/ssl/certs $(@D)/mozilla/*.crt
	openssl rehash $(TARGET_DIR)/etc/ssl/certs
	cat $(@D)/mozilla/*.crt > $(TARGET_DIR)/etc/ssl/certs/ca-certificates.crt
	ln -sf certs/ca-certificates.crt $(TARGET_DIR)/etc/ssl/cert.pem
endef

$(eval $(generic-package))
