# shellcheck shell=bash
# Completion of alsa-bridge for bash. The command itself supplies the words.

_alsa_bridge() {
  local line=${COMP_LINE:0:COMP_POINT} words candidate index
  # COMP_WORDS is cut at ":" and "=", which PCM names are full of.
  read -ra words <<<"$line"
  [[ $line == *[[:space:]] ]] && words+=('')
  local current=${words[-1]}
  local kept=${current%"$2"}

  COMPREPLY=()
  while IFS=$'\t' read -r candidate _; do
    case $candidate in
      :files) compopt -o default ;;
      :viewer)
        if declare -F _command_offset >/dev/null; then
          for index in "${!COMP_WORDS[@]}"; do
            [[ ${COMP_WORDS[index]} == -- ]] && break
          done
          _command_offset $((index + 1))
        elif [[ ${words[-2]} == -- ]]; then
          mapfile -t COMPREPLY < <(compgen -c -- "$current")
        else
          compopt -o default
        fi
        ;;
      *) COMPREPLY+=("${candidate#"$kept"}") ;;
    esac
  done < <("$1" __complete -- "${words[@]:1}" 2>/dev/null)
}

complete -F _alsa_bridge alsa-bridge
