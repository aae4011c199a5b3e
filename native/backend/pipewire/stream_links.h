#pragma once

#include <functional>
#include <map>
#include <set>
#include <string>

#include "backend/pipewire/library.h"
#include "stream/pcm_types.h"

namespace alsa_bridge {

// A latency as PipeWire declares it: the sum of three parts.
struct DeclaredLatency {
  double quanta = 0;
  double frames = 0;  // at the graph's rate
  double seconds = 0;

  [[nodiscard]] double inSeconds(const spa_io_clock& clock) const {
    const double graphFrames = quanta * static_cast<double>(clock.duration) + frames;
    return graphFrames * clock.rate.num / clock.rate.denom + seconds;
  }
};

// The ALSA device that a stream is linked to. While it drives the graph, the clock has its real
// fill, which is exact where the declared latency is only what the server steers toward.
struct LinkedCard {
  uint32_t nodeId = SPA_ID_INVALID;
  int rate = 0;            // 0 if it is not known, or the node is no ALSA device
  DeclaredLatency offset;  // that the user has set for it
};

// Follows what one stream is linked to, on the stream's own connection. The server announces a link
// there before it sets the link up, so this knows of it before any sound can cross.
class StreamLinks {
 public:
  // `target` is a node's name, serial or id. `onChange` is called after every event.
  StreamLinks(const PipeWireLibrary& library, pw_core* core, std::string target,
              Direction direction, std::function<void()> onChange);
  StreamLinks(const StreamLinks&) = delete;
  StreamLinks& operator=(const StreamLinks&) = delete;
  ~StreamLinks();

  // Call it before the stream can be linked.
  void follow(pw_stream* stream) { stream_ = stream; }

  [[nodiscard]] bool hasTarget() const { return !targetIds_.empty(); }
  [[nodiscard]] bool isTargetASink() const { return isTargetASink_; }
  [[nodiscard]] bool isLinked() const { return !peerOfLink_.empty(); }
  [[nodiscard]] bool isLinkedElsewhere() const;
  [[nodiscard]] const LinkedCard& card() const { return card_; }

 private:
  void onGlobal(uint32_t id, const char* type, const spa_dict& properties);
  void onRemoved(uint32_t id);
  void onPeerParam(uint32_t id, const spa_pod* param);
  void watchPeer();

  const PipeWireLibrary& library_;
  std::string target_;
  Direction direction_;
  std::function<void()> onChange_;
  pw_stream* stream_ = nullptr;
  pw_registry* registry_;
  spa_hook registryHook_{};

  std::set<uint32_t> targetIds_;
  bool isTargetASink_ = false;
  std::set<uint32_t> recorderIds_;
  std::map<uint32_t, uint32_t> peerOfLink_;

  pw_node* peer_ = nullptr;
  spa_hook peerHook_{};
  LinkedCard card_;
};

}  // namespace alsa_bridge
