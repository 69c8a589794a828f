.PHONY: board-demo

board-demo: build
	$(BIN)/python -m demos.board build/board-demo
