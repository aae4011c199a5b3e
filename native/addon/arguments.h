#pragma once

#include <napi.h>

#include <cstdint>
#include <limits>
#include <string>
#include <vector>

namespace alsa_bridge {

// A value from JavaScript that has not been checked yet. Bindings take every value through here:
// each accessor gives a checked C++ value, or throws a TypeError or RangeError that names it.
//
// Reading a property or an item can run a getter, which may close a handle. So read all the
// arguments first, and only then touch the native object.
class Argument {
 public:
  Argument(Napi::Value value, std::string name) : value_(value), name_(std::move(name)) {}

  // Undefined, or left out.
  [[nodiscard]] bool isAbsent() const { return value_.IsUndefined(); }

  // Both limits are included, so the result is never NaN.
  [[nodiscard]] double number(double lowest, double highest) const;
  [[nodiscard]] int integer(int lowest = 0, int highest = std::numeric_limits<int>::max()) const;
  [[nodiscard]] bool boolean() const;
  // A boolean that is false when it is absent.
  [[nodiscard]] bool flag() const { return !isAbsent() && boolean(); }
  // Fit for a C function: it holds no NUL.
  [[nodiscard]] std::string text() const;
  // A string that text() would refuse.
  [[nodiscard]] bool isUnfitText() const;
  [[nodiscard]] Napi::Function function() const;

  // A property of an object.
  Argument operator[](const char* key) const;
  // The items of an array.
  [[nodiscard]] std::vector<Argument> items(size_t mostItems) const;

  // Valid until JavaScript runs again, which may detach or shrink them.
  [[nodiscard]] Napi::Uint8Array bytes() const;
  [[nodiscard]] Napi::Float32Array floats() const;

  // The Napi::ObjectWrap of an object whose constructor called tagHandle<Wrapper>().
  template <class Wrapper>
  [[nodiscard]] Wrapper& handle() const;

  // Throws a TypeError: "<name> must be <expected>".
  [[noreturn]] void reject(const std::string& expected) const;

 private:
  [[noreturn]] void rejectRange(const std::string& expected) const;
  [[nodiscard]] bool isTypedArray(napi_typedarray_type type) const;

  Napi::Value value_;
  std::string name_;
};

// Its own address makes the tag differ from that of every other class, in any addon.
template <class Wrapper>
const napi_type_tag* handleTag() {
  static const napi_type_tag tag{reinterpret_cast<uintptr_t>(&tag), 0x616c73615f627267};
  return &tag;
}

// Call it in the constructor of a class whose objects are passed as arguments.
template <class Wrapper>
void tagHandle(const Napi::CallbackInfo& construction) {
  construction.This().As<Napi::Object>().TypeTag(handleTag<Wrapper>());
}

template <class Wrapper>
Wrapper& Argument::handle() const {
  if (!value_.IsObject() || !value_.As<Napi::Object>().CheckTypeTag(handleTag<Wrapper>())) {
    reject("a handle of the right class");
  }
  return *Wrapper::Unwrap(value_.As<Napi::Object>());
}

}  // namespace alsa_bridge
