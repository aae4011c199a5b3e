name: Bug report
description: No sound, the wrong device, clicks, or a delay that does not hold
body:
  - type: textarea
    id: what
    attributes:
      label: What happened, and what did you expect?
      description: Give the command, the viewer, and the make of the capture card and the speakers.
    validations:
      required: true
  - type: textarea
    id: trace
    attributes:
      label: The trace of `alsa-bridge -v`
      description: >-
        Add `-v` to your command, as in `alsa-bridge -v /dev/video0 2> trace.txt`, and let it run
        until the fault has shown. The trace has the states, the latency error and the ratio, and no
        sound. Attach the file if it is long.
      render: text
    validations:
      required: true
  - type: textarea
    id: doctor
    attributes:
      label: The output of `alsa-bridge doctor`
      description: Run it as the same user, with the device plugged in.
      render: text
    validations:
      required: true
  - type: textarea
    id: devices
    attributes:
      label: The output of `alsa-bridge list`
      description: It matters when the wrong device was chosen.
      render: text
  - type: input
    id: versions
    attributes:
      label: Versions
      description: "`alsa-bridge --version`, how you installed it, your distribution, and `uname -rm`"
    validations:
      required: true
