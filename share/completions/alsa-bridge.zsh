#compdef alsa-bridge
# Completion of alsa-bridge for zsh. The command itself supplies the words.

_alsa-bridge() {
  local -a lines described
  local line
  lines=(${(f)"$(${(Q)words[1]} __complete -- "${(@Q)words[2,CURRENT]}" 2>/dev/null)"})
  case $lines[1] in
    :files)
      compset -P '--*='
      _files
      ;;
    :viewer)
      compset -n $((${words[(i)--]} + 1))
      _normal
      ;;
    *)
      for line in $lines; do
        described+=("${${line%%$'\t'*}//:/\\:}:${line#*$'\t'}")
      done
      _describe alsa-bridge described
      ;;
  esac
}

# It works both from a folder in $fpath and sourced.
if [[ $funcstack[1] == _alsa-bridge ]]; then
  _alsa-bridge "$@"
else
  compdef _alsa-bridge alsa-bridge
fi
