# make fuzz-deps  install clang and libFuzzer
# make fuzz       fuzz each parser under ASan and UBSan: [FUZZ_SECONDS=600] [TARGETS='trace vcd']
#
# Corpora, logs and findings stay in build/fuzz. `make test` needs no libFuzzer: it links each target
# with replay.c, and runs it on its seeds and on what is kept in tests/fuzz/findings/TARGET.

FUZZ_PACKAGES := clang libclang-rt-dev
FUZZ_CC ?= clang
FUZZ_SECONDS ?= 600
FUZZ_JOBS ?= 2
FUZZ_BUILD := build/fuzz
FUZZ_TARGETS := $(patsubst tests/fuzz/fuzz_%.c,%,$(wildcard tests/fuzz/fuzz_*.c))
TARGETS ?= $(FUZZ_TARGETS)
FUZZ_SHARED := $(patsubst %,$(BUILD)/obj/tests/fuzz/%.o,harness importing) $(BUILD)/libtools.a $(LIBRARIES)

.PHONY: fuzz fuzz-deps fuzzers

fuzz-deps:
	$(call install_packages,$(FUZZ_PACKAGES))

fuzzers:
	@$(MAKE) --no-print-directory BUILD=$(FUZZ_BUILD) CC='$(FUZZ_CC)' SANITIZE=1 \
	    CFLAGS='-O2 -g -fsanitize=fuzzer-no-link' $(TARGETS:%=$(FUZZ_BUILD)/fuzzers/%)

fuzz: fuzzers $(PROGRAM)
	EPDWAVE_BUILD=$(abspath $(BUILD)) $(PYTHON) -B tests/fuzz/seeds.py $(FUZZ_BUILD)/corpus
	$(PYTHON) -B tests/fuzz/run.py $(FUZZ_BUILD) $(FUZZ_SECONDS) $(FUZZ_JOBS) $(TARGETS)

$(BUILD)/libtools.a: $(filter-out $(LEFT_OUT) %/main.o,$(call objects,tools,*.c))
	@rm -f $@
	@$(AR) qcs $@ $^

$(BUILD)/fuzzers/%: $(BUILD)/obj/tests/fuzz/fuzz_%.o $(FUZZ_SHARED)
	@mkdir -p $(@D)
	@$(LINK) -fsanitize=fuzzer $^ $(call package_libs,$(PACKAGES)) -lm -o $@

$(BUILD)/replay/%: $(BUILD)/obj/tests/fuzz/fuzz_%.o $(BUILD)/obj/tests/fuzz/replay.o $(FUZZ_SHARED)
	@mkdir -p $(@D)
	@$(LINK) $^ $(call package_libs,$(PACKAGES)) -lm -o $@

test: $(FUZZ_TARGETS:%=$(BUILD)/replay/%)
