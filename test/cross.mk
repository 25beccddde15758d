# make check-cross: builds for ARM, and runs tests there under qemu-user. tests.mk includes this.
# CROSS_CPUS chooses among the CPUs, and PYTEST_FLAGS goes to pytest.

CROSS_CPUS ?= arm64 armhf
TRIPLET_arm64 := aarch64-linux-gnu
TRIPLET_armhf := arm-linux-gnueabihf
QEMU_arm64 := qemu-aarch64
QEMU_armhf := qemu-arm

CROSS_CHECKS := check-cross-arm64 check-cross-armhf
.PHONY: check-cross $(CROSS_CHECKS) cross-tools emulated check-emulated

# One after the other, so that no tests compete with the compiler.
check-cross: cross-tools
	$(foreach cpu,$(CROSS_CPUS),$(MAKE) check-cross-$(cpu) &&) true

cross_libraries = $(LIBRARIES) -ldw -lmodbus -lmicrohttpd -lmosquitto -lexpat -lcmocka
cross_advice = { echo "make check-cross needs $(1); run: ./bootstrap.sh cross" >&2; exit 1; }

cross-tools:
	@$(foreach cpu,$(CROSS_CPUS), \
		$(if $(TRIPLET_$(cpu)),,$(error CROSS_CPUS takes arm64 and armhf, not $(cpu))) \
		$(foreach tool,$(QEMU_$(cpu)) $(TRIPLET_$(cpu))-gcc, \
			command -v $(tool) >/dev/null || $(call cross_advice,$(tool));) \
		for file in $(cross_libraries:-l%=lib%.so) libubsan.so.1; do \
			[ $$file = libdl.so ] || [ -e /usr/lib/$(TRIPLET_$(cpu))/$$file ] || \
				$(call cross_advice,$$file for $(cpu)); done;)

# This machine's own build is what the results are compared with.
$(CROSS_CHECKS): check-cross-%: cross-tools all $(TEST_PLUGINS)
	$(MAKE) BUILD=$(BUILD)/$* CPU=$* NATIVE_BUILD=$(abspath $(BUILD)) CC=$(TRIPLET_$*)-gcc \
		AR=$(TRIPLET_$*)-ar LEFT_OUT= check-emulated

# ---- Within the build for one CPU ----

# The kernel is not asked to know ARM programs. Instead, this second prefix has a script in the
# place of each, which starts qemu. The programs lie in elf/, and so find the scripts.
EMULATED := $(BUILD)/emulated

# qemu 7.2 lets a load-acquire overtake a store-release, which arm64 forbids and the four-slot buffer
# relies on. On one CPU, its threads cannot see that.
ONE_CPU_arm64 := test_four_slot
first_cpu = $(shell sed -n 's/^Cpus_allowed_list:\s*\([0-9]*\).*/\1/p' /proc/self/status)

emulated: all $(UNIT_TESTS) $(TEST_PLUGINS)
	@rm -rf $(EMULATED)
	@mkdir -p $(EMULATED)/elf $(EMULATED)/test $(EMULATED)/tools
	@cp -al $(addprefix $(BUILD)/,bin include lib share) $(EMULATED)
	@cp -l $(UNIT_TESTS) $(TEST_PLUGINS) $(EMULATED)/test
	@for program in $(patsubst $(BUILD)/%,$(abspath $(EMULATED))/%,$(PROGRAMS) $(HELPERS) $(UNIT_TESTS)); do \
		mv $$program $(EMULATED)/elf && \
		printf '#!/bin/sh\nLD_PRELOAD=$$PLCD_QEMU_PRELOAD exec %s -E LD_PRELOAD=%s %s "$$@"\n' \
			$$(command -v $(QEMU_$(CPU))) $(abspath $(EMULATED))/test/any_baud.so \
			$(abspath $(EMULATED))/elf/$${program##*/} >$$program && \
		chmod +x $$program || exit; done
	@$(foreach test,$(ONE_CPU_$(CPU)),sed -i 's/exec /&taskset -c $(first_cpu) /' $(EMULATED)/test/$(test);)
	@ln -s $$(command -v $(CC)) $(EMULATED)/tools/cc

# What pytest runs under qemu. The other system tests preload libraries into the daemon, inspect its
# threads, or run programs of their own.
EMULATED_TESTS := $(addprefix test/system/,cross_checks.py test_st_values.py test_st_blocks.py \
	test_st_expressions.py test_daemon_faults.py test_bus_tbus.py test_bus_modbus.py test_bus_fbus.py \
	test_modbus_server_tcp.py test_modbus_server_serial.py test_modbus_server_map.py \
	test_library_fastwel.py test_library_codesys3.py test_library_microdat.py test_library_microdat_reals.py \
	test_library_control.py test_system_handles.py test_system_links.py test_web_api.py test_screens.py \
	test_mqtt.py test_iec104.py test_history.py test_alarms.py test_standby.py test_plcopen.py)
# The scripts above put a library of their own in the place of the one that these preload.
PRELOADING_TESTS := $(addprefix --deselect=test/system/, \
	test_library_fastwel.py::test_a_slow_disk_trips_no_short_watchdog_and_hides_no_file \
	test_history.py::test_steps_of_the_clock_neither_wipe_nor_disorder_it \
	test_standby.py::test_loads_and_online_changes_reach_both \
	test_system_handles.py::test_a_stop_lets_a_port_send_what_it_still_has)

check-emulated: CHOSEN_TESTS := $(UNIT_TESTS:$(BUILD)/%=$(EMULATED)/%)
# Without the CC that make would pass on, which is not for this machine's plcctl.
# A child of qemu can inherit a lock of GLib's slice allocator, and hang: qemu's issue 285.
check-emulated: TEST_ENVIRONMENT = CC= G_SLICE=always-malloc PLCD_BUILD=$(abspath $(EMULATED)) PLCD_CPU=$(CPU) \
	PLCD_QEMU=$(QEMU_$(CPU)) PLCD_NATIVE_BUILD=$(NATIVE_BUILD) PATH="$(abspath $(EMULATED))/tools:$$PATH"
check-emulated: emulated
	$(run_unit_tests)
	@grep -h -A1 '^\[ REASON' $(CHOSEN_TESTS:=.log)
	$(TEST_ENVIRONMENT) $(PYTHON) -m pytest $(EMULATED_TESTS) $(PRELOADING_TESTS) \
		--numprocesses=$(PYTEST_JOBS) --maxprocesses=8 $(PYTEST_FLAGS)
