# Builds test/native/FOLDER/NAME_test.cpp as build/native-tests/VARIANT/FOLDER/NAME_test.
# native.test.ts runs this from the project's root; by hand:
#
#   make -f test/native/Makefile VARIANT=asan build/native-tests/asan/dsp/resampler_test

VARIANT ?= asan
OUT := build/native-tests/$(VARIANT)

# Optimising instrumented code takes longer than running the tests without.
flags_asan := -O0 -g1 -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all \
  -fno-omit-frame-pointer -D_GLIBCXX_ASSERTIONS
flags_tsan := -O1 -g1 -fsanitize=thread
# The variants that run under an emulator are optimised as the addon is.
flags_x86_64 := -O3 -static
flags_aarch64 := -O3 -static
flags_arm := -O3 -static -Wno-psabi

compiler_x86_64 := x86_64-linux-gnu-g++
compiler_aarch64 := aarch64-linux-gnu-g++
compiler_arm := arm-linux-gnueabihf-g++

COMPILER := $(or $(compiler_$(VARIANT)),$(CXX)) -std=gnu++20 -pthread
COMPILE := $(COMPILER) -fno-math-errno -Wall -Wextra $(flags_$(VARIANT))

objects = $(patsubst %.cpp,$(OUT)/objects/%.o,$(wildcard $(1)))
DSP := $(call objects,native/dsp/*.cpp native/dsp/kernels/*.cpp)
RT := $(call objects,native/rt/*.cpp)
STREAM := $(call objects,native/stream/*.cpp)
PUMP := $(call objects,native/pump/*.cpp)
ALSA := $(call objects,native/alsa/*.cpp native/backend/alsa/*.cpp)
BACKENDS := $(ALSA) $(call objects,native/backend/backends.cpp native/backend/server_driver.cpp \
  native/backend/queue/*.cpp native/backend/file/*.cpp \
  native/backend/*/library.cpp native/backend/*/*_driver.cpp native/backend/pipewire/stream_links.cpp \
  native/backend/pulse/sink_delay.cpp)
HEADER_FLAGS := $(shell sh native/backend/header-flags)
# doctest's runner is slow to compile, so it is plain code that the sanitized variants share.
MAIN := build/native-tests/main/$(or $(compiler_$(VARIANT)),host).o

.SECONDARY:
.DELETE_ON_ERROR:
MAKEFLAGS += --no-builtin-rules

# A test links only what its folder needs, and so waits for no more to compile.
define link_rule
$(OUT)/$(1)/%_test: $(OUT)/objects/test/native/$(1)/%_test.o $(MAIN) $(2)
	@mkdir -p $$(@D)
	$(COMPILE) $$^ $(3) -o $$@
endef
$(eval $(call link_rule,ring))
$(eval $(call link_rule,rt,$(RT)))
$(eval $(call link_rule,dsp,$(DSP)))
$(eval $(call link_rule,v4l,$(call objects,native/v4l/brightness.cpp)))
$(eval $(call link_rule,stream,$(RT) $(STREAM)))
# With no back end and no libasound, which shows that the pump needs neither.
$(eval $(call link_rule,pump,$(DSP) $(RT) $(STREAM) $(PUMP)))
$(eval $(call link_rule,alsa,$(DSP) $(RT) $(STREAM) $(PUMP) $(ALSA),-lasound))
$(eval $(call link_rule,contract,$(DSP) $(RT) $(STREAM) $(sort $(BACKENDS)),-lasound -ldl))

$(MAIN): test/native/support/main.cpp test/native/support/test.h
	@mkdir -p $(@D)
	$(COMPILER) -Wno-psabi -iquote test/native -c $< -o $@

$(OUT)/objects/%.o: %.cpp test/native/Makefile
	@mkdir -p $(@D)
	$(COMPILE) -iquote native -iquote test/native $(HEADER_FLAGS) -MMD -MP -c $< -o $@

-include $(shell find $(OUT) -name '*.d' 2>/dev/null)
