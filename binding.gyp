{
  "target_defaults": {
    # Not include_dirs: native/alsa/ would hide libasound's own <alsa/...> headers.
    "cflags": ["-iquote../native"],
    "cflags!": ["-fno-exceptions"],
    "cflags_cc!": ["-fno-exceptions", "-std=gnu++17"],
    "cflags_cc": ["-std=gnu++20", "-fvisibility=hidden", "-fno-math-errno", "-Wno-psabi"],
    # Native threads may outlive a worker that loaded the addon, so nothing is ever unloaded.
    "ldflags": ["-Wl,-z,nodelete"],
    "libraries": ["-lasound"]
  },
  "targets": [
    {
      "target_name": "alsa_bridge",
      "sources": [
        "<!@(find native/ -name '*.cpp' -not -path 'native/virtual-card/*' | sort)"
      ],
      "include_dirs": ["<!(node -p \"require('node-addon-api').include_dir\")"],
      # Only the headers: the sound servers' libraries are loaded at run time.
      "cflags": ["<!@(sh native/backend/header-flags)"],
      "defines": [
        "NAPI_VERSION=8",
        "NAPI_CPP_EXCEPTIONS",
        "NODE_ADDON_API_CPP_EXCEPTIONS_ALL",
        "NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS"
      ]
    },
    {
      "target_name": "virtual_card",
      "type": "shared_library",
      "sources": ["<!@(find native/virtual-card -name '*.cpp' | sort)"],
      # Without PIC, libasound's headers declare a plugin for static linking.
      "defines": ["PIC"],
      "cflags_cc": ["-fcx-limited-range"]
    }
  ]
}
