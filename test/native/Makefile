# Builds test/native/FOLDER/NAME_test.cpp as build/native-tests/VARIANT/FOLDER/NAME_test.
# native.test.ts runs this from the project's root; by hand:
#
#   make -f test/native/Makefile VARIANT=asan build/native-tests/asan/dsp/gain_test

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

COMPILE := $(or $(compiler_$(VARIANT)),$(CXX)) -std=gnu++20 -fno-math-errno -pthread \
  -Wall -Wextra $(flags_$(VARIANT))

objects = $(patsubst %.cpp,$(OUT)/objects/%.o,$(wildcard $(1)))
DSP := $(call objects,native/dsp/*.cpp native/dsp/kernels/*.cpp)
PUMP := $(call objects,native/rt/*.cpp native/pump/*.cpp native/alsa/pcm_handle.cpp native/alsa/negotiate.cpp)
MAIN := $(call objects,test/native/support/check.cpp)

.SECONDARY:
.DELETE_ON_ERROR:
MAKEFLAGS += --no-builtin-rules

# The ring is a header, so its tests need not wait for the kernels to compile.
$(OUT)/ring/%_test: $(OUT)/objects/test/native/ring/%_test.o $(MAIN)
	@mkdir -p $(@D)
	$(COMPILE) $^ -o $@

$(OUT)/dsp/%_test: $(OUT)/objects/test/native/dsp/%_test.o $(MAIN) $(DSP)
	@mkdir -p $(@D)
	$(COMPILE) $^ -o $@

$(OUT)/pump/%_test: $(OUT)/objects/test/native/pump/%_test.o $(MAIN) $(DSP) $(PUMP)
	@mkdir -p $(@D)
	$(COMPILE) $^ -lasound -o $@

$(OUT)/objects/%.o: %.cpp test/native/Makefile
	@mkdir -p $(@D)
	$(COMPILE) -iquote native -iquote test/native -MMD -MP -c $< -o $@

-include $(shell find $(OUT) -name '*.d' 2>/dev/null)
