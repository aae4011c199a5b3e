# Completion of alsa-bridge for fish. The command itself supplies the words.

function __alsa_bridge_complete
    set -l words (commandline -opc)
    set -l current (commandline -ct)
    set -l program $words[1]
    set -e words[1]
    set -l lines (command $program __complete -- $words "$current" 2>/dev/null)
    switch "$lines[1]"
        case :files
            __fish_complete_path (string replace -r -- '^--[^=]*=' '' "$current")
        case :viewer
            set -e words[1..(contains -i -- -- $words)]
            set -l viewer (string escape -- $words) "$current"
            complete -C "$viewer"
        case '*'
            string join \n -- $lines
    end
end

complete -c alsa-bridge -f -a '(__alsa_bridge_complete)'
