.PHONY: cross-tools lint-cross

# cross/build installs what one target needs. This installs it for all of them.
cross-tools:
	scripts/need-packages qemu-user gcc-arm-linux-gnueabi gcc-arm-linux-gnueabihf \
		gcc-aarch64-linux-gnu

lint: lint-cross
lint-cross: build
	$(BIN)/mypy --package cross
