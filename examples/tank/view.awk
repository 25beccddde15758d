# Draws the tank from what plcctl status, io and vars print.
$1 == "mode" { mode = $2 }
$1 == "cause" { cause = $0; sub(/^cause +/, "", cause) }
$1 == "FORCED" { forced = forced " " $2 }
$1 == "control" { cycles = $6; overruns = $7 }
$3 ~ /^%/ { value[$1] = $4 }
$1 ~ /^Tank\./ { value[$1] = $4 }

function line(text) { printf "%s\033[K\n", text }
function paint(colour, text) { return "\033[" colour "m" text "\033[0m" }

function tank_row(top,    water, side) {
    water = level >= top - 2 ? "########################" : level >= top - 6 ? "~~~~~~~~~~~~~~~~~~~~~~~~" \
        : pump ? "    |                   " : "                        "
    if (mode != "SAFE" && value["Tank.high"] <= top && value["Tank.high"] > top - 10)
        side = " <- stops at " value["Tank.high"] " %"
    if (mode != "SAFE" && value["Tank.low"] <= top && value["Tank.low"] > top - 10)
        side = " <- starts at " value["Tank.low"] " %"
    line(sprintf("     %3d |%s|%s", top, paint(36, water), side))
}

END {
    level = value["level"] + 0
    pump = value["pump"] == "TRUE"
    if (!terminal) {
        printf "%s: pump %s, level %.1f %%\n", mode, pump ? "on" : "off", level
        exit
    }
    printf "\033[H"
    line(" plcd: examples/tank on the simulator    " paint(mode == "RUN" ? "1;32" : "1;31", mode) \
        (cycles == "" ? "" : "   cycle " cycles ", " overruns " overruns"))
    line(" " substr(cause, 1, 78) (forced == "" ? "" : paint("1;33", "forced:" forced)))
    line("  pump " (pump ? paint("1;32", " ON") paint(36, " ===.") : "off ---."))
    for (top = 100; top > 0; top -= 10)
        tank_row(top)
    line("         +-------------------||---+")
    line(sprintf("  level %5.1f %%", level) "              " paint(36, level > 0.5 ? "::" : "  ") "   " \
        (value["alarm_lamp"] == "TRUE" ? paint("1;31", "ALARM") : ""))
    line("")
    line(" Ctrl-C ends the demo. In another terminal:")
    line("   export PLCD_SOCKET=" ENVIRON["PLCD_SOCKET"])
    line("   build/bin/plcctl set Tank.high=60     or: status, stop, start, force pump=true,")
    line("                                             unforce, backplane lose field 1")
    printf "\033[J"
}
