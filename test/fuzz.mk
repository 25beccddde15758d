# The fuzz targets in test/fuzz. `make check` gives each its corpus, and `make fuzz` searches with
# libFuzzer, as in: make -j2 fuzz FUZZ='st control' FUZZ_SECONDS=60

.PHONY: fuzz fuzz-each

FUZZ ?= $(patsubst test/fuzz/fuzz_%.c,%,$(wildcard test/fuzz/fuzz_*.c))
FUZZ_SECONDS ?= 300
FUZZ_TARGETS := $(FUZZ:%=$(BUILD)/test/fuzz_%)
FUZZ_PLANT := $(BUILD)/test/plant.plcb
FUZZ_MAIN := $(if $(findstring fuzzer,$(SANITIZE)),-fsanitize=fuzzer,$(BUILD)/obj/test/fuzz/replay.o)

$(FUZZ_PLANT): $(wildcard test/fuzz/plant/*) $(PROGRAMS) $(HELPERS) $(DRIVERS) $(SERVICES) $(DATA)
	@mkdir -p $(@D)
	$(TEST_ENVIRONMENT) $(BUILD)/bin/plcctl build test/fuzz/plant --no-sources -o $@ >/dev/null

$(BUILD)/test/fuzz_modbus_master $(BUILD)/test/fuzz_fbus: $(BUILD)/obj/test/fuzz/master.o

FUZZ_COMPILERS := $(addprefix $(BUILD)/test/fuzz_,st il plcopen)
$(FUZZ_COMPILERS): $(BUILD)/obj/test/fuzz/sources.o
$(FUZZ_COMPILERS): FUZZ_WRAPS := -Wl,--wrap=folder_list_st

$(BUILD)/test/fuzz_%: $(addprefix $(BUILD)/obj/test/fuzz/,fuzz_%.o fuzz.o plant.o) \
		$(filter %.o,$(FUZZ_MAIN)) $(call archives,compiler plcctl modbus) $(SUPERVISOR)
	@mkdir -p $(@D)
	$(LINK) -rdynamic $(FUZZ_WRAPS) -o $@ $(filter -f%,$(FUZZ_MAIN)) $(filter %.o,$^) $(filter %.a,$^) $(LIBRARIES) -lexpat $(LIBS)

# Tracing each comparison of characters would take most of the compiler's time, and teach nothing.
ifneq ($(findstring fuzzer,$(SANITIZE)),)
$(BUILD)/obj/src/compiler/%.o $(BUILD)/obj/src/base/%.o: override CFLAGS += -fno-sanitize-coverage=trace-cmp
$(FUZZ_COMPILERS) $(addprefix $(BUILD)/test/fuzz_,project settings control): $(BUILD)/obj/test/fuzz/words.o
endif

define replay_corpus
@for name in $(FUZZ); do log=$(BUILD)/test/fuzz_$$name.log; \
	$(TEST_ENVIRONMENT) timeout --foreground --verbose 300 $(BUILD)/test/fuzz_$$name \
		test/fuzz/corpus/$$name/* >$$log 2>&1 || { cat $$log; echo "failed: fuzz_$$name"; exit 1; }; \
	echo "fuzz_$$name: $$(grep -c '^\[ OK ]' $$log) passed"; \
done
endef

# Unlike gcc, clang warns of a nested structure that is partly initialised, and minds NULL + 0.
# libFuzzer keeps reading the counters of a plugin, so none may be unloaded.
fuzz:
	$(MAKE) BUILD=$(BUILD)/fuzz CC=clang SANITIZE=address,undefined,fuzzer-no-link LDFLAGS=-Wl,-z,nodelete \
		CFLAGS='-O1 -g -Wno-missing-field-initializers -fno-sanitize=pointer-overflow' fuzz-each

fuzz-each: $(FUZZ:%=fuzz-%)

# What it learns stays in the build folder, and so does the input of a finding. The stack is plcc's.
# Leaks are looked for once, at the end.
fuzz-%: $(BUILD)/test/fuzz_% $(FUZZ_PLANT)
	@mkdir -p $(BUILD)/corpus/$*
	@ulimit -s 131072; $(TEST_ENVIRONMENT) $< $(BUILD)/corpus/$* test/fuzz/corpus/$* -max_len=32768 -len_control=10 \
		-entropic=0 -detect_leaks=0 -mutate_depth=3 \
		-max_total_time=$(FUZZ_SECONDS) -timeout=25 -close_fd_mask=2 -artifact_prefix=$(BUILD)/$*- \
		>$(BUILD)/$*.log 2>&1 || { tail -n 60 $(BUILD)/$*.log; exit 1; }
	@echo "$*: $$(grep DONE $(BUILD)/$*.log)"
