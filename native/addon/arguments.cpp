#include "addon/arguments.h"

#include <cmath>
#include <cstdio>

namespace alsa_bridge {
namespace {

// Far above any path or PCM name. libasound copies some names onto the stack.
constexpr size_t kMostTextBytes = 16384;

std::string describeRange(double lowest, double highest) {
  char text[64];
  std::snprintf(text, sizeof text, "from %.10g to %.10g", lowest, highest);
  return text;
}

}  // namespace

double Argument::number(double lowest, double highest) const {
  if (!value_.IsNumber()) reject("a number");
  const double number = value_.As<Napi::Number>().DoubleValue();
  if (!std::isfinite(number) || number < lowest || number > highest) {
    rejectRange("a finite number " + describeRange(lowest, highest));
  }
  return number;
}

int Argument::integer(int lowest, int highest) const {
  const double whole = number(lowest, highest);
  if (whole != std::floor(whole)) rejectRange("a whole number");
  return static_cast<int>(whole);
}

bool Argument::boolean() const {
  if (!value_.IsBoolean()) reject("true or false");
  return value_.As<Napi::Boolean>();
}

std::string Argument::text() const {
  if (!value_.IsString()) reject("a string");
  if (isUnfitText())
    rejectRange("at most " + std::to_string(kMostTextBytes) + " bytes, none of them NUL");
  return value_.As<Napi::String>();
}

bool Argument::isUnfitText() const {
  if (!value_.IsString()) return false;
  const std::string text = value_.As<Napi::String>();
  return text.size() > kMostTextBytes || text.find('\0') != std::string::npos;
}

Napi::Function Argument::function() const {
  if (!value_.IsFunction()) reject("a function");
  return value_.As<Napi::Function>();
}

Argument Argument::operator[](const char* key) const {
  if (!value_.IsObject()) reject("an object");
  return {value_.As<Napi::Object>().Get(key), name_ + '.' + key};
}

std::vector<Argument> Argument::items(size_t mostItems) const {
  if (!value_.IsArray()) reject("an array");
  const auto array = value_.As<Napi::Array>();
  const uint32_t length = array.Length();
  if (length > mostItems) rejectRange("at most " + std::to_string(mostItems) + " items long");
  std::vector<Argument> items;
  items.reserve(length);
  for (uint32_t index = 0; index < length; ++index) {
    items.emplace_back(array.Get(index), name_ + '[' + std::to_string(index) + ']');
  }
  return items;
}

Napi::Uint8Array Argument::bytes() const {
  if (!isTypedArray(napi_uint8_array)) reject("a Uint8Array");
  return value_.As<Napi::Uint8Array>();
}

Napi::Float32Array Argument::floats() const {
  if (!isTypedArray(napi_float32_array)) reject("a Float32Array");
  return value_.As<Napi::Float32Array>();
}

bool Argument::isTypedArray(napi_typedarray_type type) const {
  return value_.IsTypedArray() && value_.As<Napi::TypedArray>().TypedArrayType() == type;
}

void Argument::reject(const std::string& expected) const {
  throw Napi::TypeError::New(value_.Env(), name_ + " must be " + expected);
}

void Argument::rejectRange(const std::string& expected) const {
  throw Napi::RangeError::New(value_.Env(), name_ + " must be " + expected);
}

}  // namespace alsa_bridge
