# Go is the host's own: it compiles for every target as it is.
HOST_GO_BRT_HOST_PROGRAMS = go
HOST_GO_BRT_HOST_NEEDS = go:golang-go:golang:go

# Under this name, the compiler wrapper does not take Go's C headers for the host's.
HOST_GO_BRT_ADOPTED_CMDS = mkdir -p $(HOST_DIR)/lib && ln -s "$$(go env GOROOT)" $(HOST_GO_ROOT)
HOST_GO_INSTALL_CMDS = mkdir -p $(HOST_DIR)/bin && ln -s "$$(command -v go)" $(GO_BIN) && $(HOST_GO_BRT_ADOPTED_CMDS)
HOST_GO_BRT_UNCACHED = YES

$(eval $(host-generic-package))
