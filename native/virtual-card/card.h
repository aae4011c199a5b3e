#pragma once

#include <alsa/asoundlib.h>
#include <alsa/pcm_external.h>

#include <optional>

#include "virtual-card/adc.h"
#include "virtual-card/claim.h"
#include "virtual-card/dac.h"
#include "virtual-card/pointer_steps.h"

namespace alsa_bridge::virtual_card {

// One open handle of a virtual card. It has no thread: each call brings it up to the present, and
// a timer wakes poll() when the card's interrupt would. Methods return what ALSA's callbacks do.
class Card {
 public:
  Card(snd_config_t* entry, snd_pcm_stream_t stream);

  const Settings& settings() const { return settings_; }
  snd_pcm_ioplug_t& io() { return io_; }

  int checkHardwareParameters() const;
  int setSoftwareParameters(const snd_pcm_sw_params_t* parameters);
  int prepare();
  int start();
  int stop();
  int resume();
  snd_pcm_sframes_t pointer();
  snd_pcm_sframes_t transfer(void* bytes, int64_t frames);
  int delay(snd_pcm_sframes_t* frames);
  unsigned short pollEvents();

 private:
  bool isRunning() const;
  bool hasFailed() const;
  int64_t applicationPosition() const { return static_cast<int64_t>(io_.appl_ptr); }
  int64_t available() const;
  double converterDelaySeconds() const;
  void halt(snd_pcm_state_t state, double time);
  void advance();
  double nextWakeUp(int64_t justMoved) const;
  void armTimer(int64_t justMoved = 0);

  const Settings settings_;
  const Claim claim_;
  const Descriptor timer_;
  Crystal crystal_{settings_};
  PointerSteps steps_{settings_, crystal_};
  std::optional<Adc> adc_;
  std::optional<Dac> dac_;
  snd_pcm_ioplug_t io_{};

  int64_t position_ = 0;
  snd_pcm_uframes_t availMin_ = 1;
  snd_pcm_uframes_t stopThreshold_ = 0;
  double armedFor_ = kNever;

  // When faults strike this handle, and this run of it.
  double unplugAt_, stuckAt_;
  double suspendAt_ = kNever, xrunAt_ = kNever, doubleXrunAt_ = kNever;
  bool mayHang_ = false;
  bool failNextStart_ = false;
  bool xrunAtNextStart_ = false;
};

}  // namespace alsa_bridge::virtual_card
