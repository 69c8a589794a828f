.PHONY: picture

# The README's picture. Make it anew when the encoder changes.
picture: build
	$(BIN)/python -m demos.picture docs/picture.jpg
