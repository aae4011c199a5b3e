#pragma once

#include <dlfcn.h>

#include <mutex>
#include <optional>

namespace alsa_bridge {

// A sound server's client library, loaded at run time so that the addon needs none. `Table` has a
// pointer for each function, and `find` to fill them. A library is never unloaded. A failure is not
// remembered, since it may only mean that descriptors or memory were short.
template <class Table>
const Table* loadClientLibrary(const char* file) {
  static std::mutex mutex;
  static std::optional<Table> loaded;
  const std::lock_guard lock(mutex);
  if (!loaded) {
    void* library = dlopen(file, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE);
    if (Table table; library && table.find(library)) loaded = table;
  }
  return loaded ? &*loaded : nullptr;
}

template <class Function>
bool findFunction(void* library, const char* name, Function*& function) {
  function = reinterpret_cast<Function*>(dlsym(library, name));
  return function != nullptr;
}

// For a list of function names: declares the members of a table, and finds them.
// NOLINTNEXTLINE(bugprone-macro-parentheses)
#define ALSA_BRIDGE_DECLARE_FUNCTION(name) decltype(&::name) name = nullptr;
#define ALSA_BRIDGE_FIND_FUNCTION(name) \
  if (!findFunction(library, #name, name)) return false;

}  // namespace alsa_bridge
