# shellcheck shell=bash
# Completion for plcctl, plcd and plcc. Commands and options come from their own help.

# Adds the lines of the input that begin with $1, in any letter case. It expands none of them.
_plcd_offer() {
    local word
    while IFS= read -r word; do
        [[ ${word,,} == "${1,,}"* ]] && COMPREPLY+=("$word")
    done
}

_plcd_options() {
    grep -oE -- '--[a-z][a-z-]*' | sort -u
}

_plcd_program() {
    COMPREPLY=()
    [[ $2 != -* ]] || _plcd_offer "$2" < <("${1/#\~\//$HOME/}" --help 2>/dev/null | _plcd_options)
}

_plcctl_commands() {
    "$1" help 2>/dev/null | sed -n 's/^  \([a-z]*\) .*/\1/p'
}

# Only a local daemon is asked, since ssh might want a password.
_plcctl_names() {
    [[ -n ${PLCD_HOST-} ]] || timeout 2 "$@" vars 2>/dev/null | awk 'NR > 1 { print $1 }'
}

_plcctl() {
    local word typed option='' words=() socket=() is_remote=''
    COMPREPLY=()
    set -- "${1/#\~\//$HOME/}" "$2"
    # COMP_WORDS would have USER@HOST and NAME=VALUE in pieces. The dot keeps an empty last word.
    # shellcheck disable=SC2162
    read -a typed <<<"${COMP_LINE:0:COMP_POINT}."
    for word in "${typed[@]:1:${#typed[@]}-2}"; do
        [[ $word == --*=* ]] && option=${word%%=*} word=${word#*=}
        case $option:$word in
        --socket:*) socket=(--socket "${word/#\~\//$HOME/}") ;;
        --host:*) is_remote=yes ;;
        :--socket | :--host | :--cpu) option=$word && continue ;;
        :-*) ;;
        :*) words+=("$word") ;;
        esac
        option=''
    done
    [[ $option == --cpu ]] && _plcd_offer "$2" < <(printf '%s\n' amd64 arm64 armhf)
    # The word at the cursor is a value, which readline completes as a file.
    [[ -n $option || ${typed[-1]} == *=* ]] && return
    if [[ $2 == -* ]]; then
        _plcd_offer "$2" < <({ "$1" help && "$1" help "${words[@]:0:1}"; } 2>/dev/null | _plcd_options)
        return
    fi
    case ${#words[@]}:${words[0]-} in
    0: | 1:help) _plcd_offer "$2" < <(_plcctl_commands "$1") ;;
    1:reset) _plcd_offer "$2" < <(printf '%s\n' warm cold origin) ;;
    1:shadow) _plcd_offer "$2" < <(printf '%s\n' promote discard) ;;
    1:file) _plcd_offer "$2" < <(printf '%s\n' list get put remove) ;;
    1:user) _plcd_offer "$2" < <(printf '%s\n' list add password role token remove link unlink) ;;
    3:user) _plcd_offer "$2" < <(printf '%s\n' viewer operator engineer) ;;
    1:journal) _plcd_offer "$2" < <(printf '%s\n' change write access alarm) ;;
    *:debug) _plcd_offer "$2" < <(printf '%s\n' break delete continue start step next out where frame \
        task print locals set list help quit) ;;
    1:alarms) _plcd_offer "$2" <<<acknowledge ;;
    1:standby) _plcd_offer "$2" < <(printf '%s\n' switch promote) ;;
    1:backplane) _plcd_offer "$2" < <(printf '%s\n' lose return release) ;;
    *:get | *:watch | *:trace | *:history | *:unforce | *:set | *:force)
        [[ -n $is_remote ]] || _plcd_offer "$2" < <(_plcctl_names "$1" "${socket[@]}")
        if [[ ${words[0]} == set || ${words[0]} == force ]]; then
            COMPREPLY=("${COMPREPLY[@]/%/=}")
            compopt -o nospace 2>/dev/null
        fi
        ;;
    esac
    return 0
}

complete -o default -F _plcctl plcctl
complete -o default -F _plcd_program plcd plcc
