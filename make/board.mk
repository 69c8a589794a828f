.PHONY: whole-board lint-board

BOARD_SCRIPTS := board/deploy board/install $(addprefix board/service/,S90* precompile read-settings run-agent)

# Installs the bundle on an emulated 64 MB board, records from it, and reports the agent's memory.
whole-board: build
	$(BIN)/python -m benchmarks.board.memory

lint: lint-board
lint-board: build
	if scripts/need-packages shellcheck; then shellcheck --external-sources $(BOARD_SCRIPTS); \
	else test -n "$$NO_SYSTEM_PACKAGES"; fi
	$(BIN)/mypy --package board
