.PHONY: demo

demo: build
	@$(BIN)/python -m demos.budgets build/demo
	@$(MAKE) --no-print-directory battery-demo
