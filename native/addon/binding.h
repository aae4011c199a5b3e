#pragma once

#include <napi.h>

namespace alsa_bridge {

// Each binding file defines one of these at namespace scope to add its exports to the addon.
class Binding {
 public:
  using Define = void (*)(Napi::Env env, Napi::Object exports);

  explicit Binding(Define define) noexcept : define_(define), next_(first_) { first_ = this; }

  static void defineAll(Napi::Env env, Napi::Object exports) {
    for (const Binding* binding = first_; binding; binding = binding->next_) {
      binding->define_(env, exports);
    }
  }

 private:
  static inline const Binding* first_ = nullptr;
  Define define_;
  const Binding* next_;
};

}  // namespace alsa_bridge
