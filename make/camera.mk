.PHONY: camera-demo

camera-demo: build
	@$(BIN)/python -m demos.camera build/camera-demo
