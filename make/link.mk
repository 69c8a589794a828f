.PHONY: board-demo

board-demo: build
	$(BIN)/python -m benchmarks.link.demo build/board-demo
