# What golang-package needs, and other recipes that run Go.

GO_BIN = $(HOST_DIR)/bin/go
HOST_GO_ROOT = $(HOST_DIR)/lib/go
GO_GOARCH = $(call brt-arch-name,go)
GO_GOARM = $(if $(BR2_ARM_EABIHF),$(if $(BR2_ARM_CPU_ARMV7A)$(BR2_ARM_CPU_ARMV8A),7,6),5)

# Go's cache does not see a change of a C header or library, so it lives and ends with the build folder.
HOST_GO_COMMON_ENV = GOROOT=$(HOST_GO_ROOT) GO111MODULE=on GOPROXY=off GOTOOLCHAIN=local GOWORK=off \
	GOPATH=$(@D)/.brt-go GOCACHE=$(@D)/.brt-go/cache GOFLAGS=-mod=$$([ -d vendor ] && echo vendor || echo readonly)
HOST_GO_HOST_ENV = $(HOST_GO_COMMON_ENV) CC="$(HOSTCC)" CXX="$(HOSTCXX)" CGO_CFLAGS="$(HOST_CFLAGS)" CGO_LDFLAGS="$(HOST_LDFLAGS)"
HOST_GO_TARGET_ENV = $(HOST_GO_COMMON_ENV) GOOS=linux GOARCH=$(GO_GOARCH) $(if $(BR2_arm),GOARM=$(GO_GOARM)) \
	$(if $(BR2_i386),GO386=$(if $(BR2_X86_CPU_HAS_SSE2),sse2,softfloat)) $(if $(BR2_MIPS_SOFT_FLOAT),GOMIPS=softfloat) \
	CGO_ENABLED=$(if $(BR2_PACKAGE_HOST_GO_TARGET_CGO_LINKING_SUPPORTS),1,0) CC="$(TARGET_CC)" CXX="$(TARGET_CXX)" \
	CGO_CFLAGS="$(TARGET_CFLAGS)" CGO_CXXFLAGS="$(TARGET_CXXFLAGS)" CGO_LDFLAGS="$(TARGET_LDFLAGS)"

BRT_GO_OPTS = -trimpath -modcacherw -buildvcs=false -p $(PARALLEL_JOBS)
BRT_GO_TARGET_EXTLDFLAGS = $(if $(BR2_STATIC_LIBS),-static) $(if $(BR2_aarch64),-fuse-ld=bfd)
BRT_GO_TARGET_TAGS = $(if $(BR2_STATIC_LIBS),osusergo netgo)

# The host and the first two folders of a URL
brt-go-module = $(subst $(space),/,$(wordlist 1,3,$(subst /, ,$(call stripurischeme,$(1)))))
BRT_GO_WRITE_MODULE = cd $($(PKG)_SRCDIR) && { [ -f go.mod ] || echo module $(call shell-quote,$($(PKG)_GOMOD)) > go.mod; }
