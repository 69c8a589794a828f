.PHONY: demo

demo: build
	@$(BIN)/python scripts/demo.py build/demo
	@$(MAKE) --no-print-directory battery-demo
