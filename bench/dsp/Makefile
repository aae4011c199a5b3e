# Builds build/bench/dsp, from the project's root. The DSP code gets the addon's flags.

OUT := build/bench
FLAGS := -std=gnu++20 -O3 -fno-omit-frame-pointer -fno-math-errno -fPIC -fvisibility=hidden \
  -pthread -Wall -Wextra

# peers.cpp asks the compiler the same question.
has = $(shell $(CXX) -E -x c++ -include $(1) /dev/null >/dev/null 2>&1 && echo $(2))
PEERS := $(call has,samplerate.h,-lsamplerate) $(call has,soxr.h,-lsoxr) \
  $(call has,speex/speex_resampler.h,-lspeexdsp) \
  $(call has,zita-resampler/vresampler.h,-lzita-resampler)

SOURCES := $(wildcard bench/dsp/*.cpp native/dsp/*.cpp native/dsp/kernels/*.cpp)
OBJECTS := $(SOURCES:%.cpp=$(OUT)/objects/%.o)

.DELETE_ON_ERROR:

$(OUT)/dsp: $(OBJECTS)
	$(CXX) $(FLAGS) $^ $(PEERS) -o $@

$(OUT)/objects/%.o: %.cpp bench/dsp/Makefile
	@mkdir -p $(@D)
	$(CXX) $(FLAGS) -iquote native -iquote test/native -MMD -MP -c $< -o $@

# This file changes when a peer is installed or removed.
$(OUT)/objects/bench/dsp/peers.o: $(OUT)/peers
$(OUT)/peers: ALWAYS
	@mkdir -p $(@D)
	@echo '$(PEERS)' | cmp -s - $@ || echo '$(PEERS)' > $@
.PHONY: ALWAYS

-include $(OBJECTS:.o=.d)
