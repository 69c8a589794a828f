# Lint and the fast tests, in about a minute. Whatever needs a missing system package is skipped.
QUICK_TESTS := tests/test_encoder.py tests/test_code_links.py tests/budget tests/rate tests/stream \
	tests/power tests/profiling tests/core/pixels tests/motion/test_trigger.py \
	$(patsubst %,tests/core/test_%.py,budget compression conformance layers refresh threads) \
	$(patsubst %,tests/attention/test_%.py,detectors given) \
	$(patsubst %,tests/battery/test_%.py,device_file runtime) \
	$(patsubst %,tests/cli/test_%.py,main units) \
	$(patsubst %,tests/link/test_%.py,framing window) \
	$(patsubst %,tests/media/test_%.py,address timeline y4m) \
	$(wildcard tests/release*/test_names.py tests/release*/test_stored_files.py)

.PHONY: quick

quick: export NO_SYSTEM_PACKAGES = 1
quick: lint
	$(BIN)/pytest -q -n 2 --dist worksteal $(QUICK_TESTS)
