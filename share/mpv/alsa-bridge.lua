-- SPDX-License-Identifier: MIT
--
-- Plays the sound of the capture device that mpv shows, in sync, through alsa-bridge.
-- Copy this file to ~/.config/mpv/scripts/.

local options = { args = "" } -- More options for alsa-bridge, separated by spaces.
require("mp.options").read_options(options, "alsa-bridge")
local utils = require("mp.utils")

-- alsa-bridge sets this for a viewer that it starts, and then plays the sound itself.
if os.getenv("ALSA_BRIDGE_PID") then return end

local mpv_pid = string.format("%d", utils.getpid())
local bridge_pid, own_socket

local function shell_word(text)
    return "'" .. text:gsub("'", "'\\''") .. "'"
end

local function video_node(path)
    local node = path:match("^av://v4l2:(.+)") or path:match("^av://video4linux2:(.+)")
    return node or path:match("^/dev/video%d+$") or path:match("^/dev/v4l/.+")
end

local function has_own_sound()
    for _, track in ipairs(mp.get_property_native("track-list", {})) do
        if track.type == "audio" and track.selected then return true end
    end
    return false
end

local function is_capture_device(node)
    local result = mp.command_native({
        name = "subprocess",
        args = { "alsa-bridge", "find", "--json", node },
        playback_only = false,
        capture_stdout = true,
        capture_stderr = true,
    }) or {}
    if result.error_string == "init" then
        mp.msg.error("alsa-bridge cannot be run. Install it, or add its folder to PATH.")
    elseif result.status ~= 0 then
        mp.msg.warn(((result.stderr or ""):gsub("%s+$", "")))
    end
    local route = result.status == 0 and utils.parse_json(result.stdout)
    return type(route) == "table" and route.webcam == false
end

local function ipc_socket()
    local configured = mp.get_property("input-ipc-server", "")
    if configured ~= "" then return mp.command_native({ "expand-path", configured }) end
    local folder = os.getenv("XDG_RUNTIME_DIR")
    own_socket = folder and utils.file_info(folder)
            and utils.join_path(folder, "alsa-bridge-mpv-" .. mpv_pid .. ".sock")
        or os.tmpname()
    mp.set_property("input-ipc-server", own_socket)
    return own_socket
end

local function start()
    local node = video_node(mp.get_property("path", ""))
    if not node or has_own_sound() or not is_capture_device(node) then return end
    local words = { node, "--quiet", "--follow-pid=" .. mpv_pid, "--mpv-socket=" .. ipc_socket() }
    for word in options.args:gmatch("%S+") do words[#words + 1] = word end
    for index, word in ipairs(words) do words[index] = shell_word(word) end
    -- mpv would end a subprocess of its own with SIGKILL, which leaves no time to fade out.
    local shell = io.popen("alsa-bridge " .. table.concat(words, " ") .. " >/dev/null & echo $!")
    if not shell then return end
    bridge_pid = shell:read("*l")
    shell:close()
end

-- The number of a bridge that has ended may since have gone to another process.
local function is_our_bridge(pid)
    local file = io.open("/proc/" .. pid .. "/cmdline")
    if not file then return false end
    local words = file:read("*a") or ""
    file:close()
    return words:match("%-%-follow%-pid=(%d+)") == mpv_pid
end

local function stop()
    if bridge_pid and is_our_bridge(bridge_pid) then os.execute("kill " .. bridge_pid) end
    bridge_pid = nil
end

mp.register_event("file-loaded", start)
mp.register_event("end-file", stop)
mp.register_event("shutdown", function()
    if own_socket then os.remove(own_socket) end
end)
