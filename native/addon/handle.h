#pragma once

#include <memory>

#include "addon/arguments.h"

namespace alsa_bridge {

// Owns a native object until close(), so that its end does not wait for the garbage collector.
template <class Self, class Native>
class Handle : public Napi::ObjectWrap<Self> {
 public:
  explicit Handle(const Napi::CallbackInfo& info) : Napi::ObjectWrap<Self>(info) {}

  static std::shared_ptr<Native> from(const Argument& argument) {
    return argument.handle<Self>().native();
  }

  // Exports the class with close() and the methods, which are pairs of a name and a member.
  template <class... Methods>
  static void define(Napi::Object exports, const char* name, Methods... methods) {
    const typename Self::InstanceVoidMethodCallback close = &Self::close;
    exports.Set(name, Self::DefineClass(exports.Env(), name,
                                        {Self::InstanceMethod("close", close),
                                         Self::InstanceMethod(methods.first, methods.second)...}));
  }

  void close(const Napi::CallbackInfo&) { native_.reset(); }

 protected:
  void hold(const Napi::CallbackInfo& construction, std::shared_ptr<Native> native) {
    native_ = std::move(native);
    tagHandle<Self>(construction);
  }

  // A copy, since any call into JavaScript may close the handle.
  std::shared_ptr<Native> native() const {
    if (!native_) throw Napi::Error::New(this->Env(), "The handle is closed");
    return native_;
  }

 private:
  std::shared_ptr<Native> native_;
};

}  // namespace alsa_bridge
