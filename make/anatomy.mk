.PHONY: anatomy

# The pictures of docs/how-it-works.md. Make them anew when the encoder changes.
anatomy: build
	$(BIN)/python -m demos.anatomy docs
