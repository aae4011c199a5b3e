{
  "targets": [
    {
      "target_name": "alsa_bridge",
      "sources": [
        "<!@(find native -name '*.cpp' -not -path 'native/virtual-card/*' | sort)"
      ],
      "include_dirs": ["native", "<!(node -p \"require('node-addon-api').include_dir\")"],
      "defines": [
        "NAPI_VERSION=8",
        "NAPI_CPP_EXCEPTIONS",
        "NODE_ADDON_API_CPP_EXCEPTIONS_ALL",
        "NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS"
      ],
      "cflags!": ["-fno-exceptions"],
      "cflags_cc!": ["-fno-exceptions", "-std=gnu++17"],
      "cflags_cc": ["-std=gnu++20", "-fvisibility=hidden", "-fno-math-errno"],
      # Native threads may outlive a worker that loaded the addon, so it is never unloaded.
      "ldflags": ["-Wl,-z,nodelete"],
      "libraries": ["-lasound"]
    }
  ]
}
