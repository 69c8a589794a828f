.PHONY: lint-imports

lint: lint-imports
lint-imports: build
	$(BIN)/lint-imports --no-cache
