.PHONY: battery-demo reference-device

battery-demo: build
	$(BIN)/python -m demos.battery

# The built-in boards' models derive from this one. Measure it anew when the encoder changes.
reference-device: build
	$(BIN)/roi-embedded profile --name reference -o roi_embedded/battery/reference_device.json
