-- Has mpv show a test pattern, whatever it was asked to open.
mp.add_hook("on_load", 50, function()
    mp.set_property("stream-open-filename", "av://lavfi:color=size=16x16:rate=10")
end)
