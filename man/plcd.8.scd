plcd(8)

# NAME

plcd - programmable logic controller

# SYNOPSIS

*plcd* [*--config* _FILE_] [*--state-dir* _DIR_] [*--socket* _PATH_] [*--simulate*] [*--safe*] [_PROJECT_]

*plcd* [*--config* _FILE_] *--check* | *--grant* _USER_

# DESCRIPTION

plcd runs an application's cyclic tasks in real time, and exchanges their inputs
and outputs with I/O modules. When the application crashes, hangs or is stopped,
every output goes to its safe value. *plcctl*(1) loads and operates it.

_PROJECT_ is a folder with a _plc.yaml_, such a file, or a bundle. Without it,
plcd runs the stored project, or waits in SAFE for one. It stays in the
foreground, and logs to standard error. SIGTERM, SIGINT, SIGHUP and SIGQUIT drive
the safe values and end it.

plcd is not a safety controller. If it or the computer dies, outputs keep their
values until the restart, or until a module's own watchdog acts.

# OPTIONS

*--config* _FILE_
	The machine's settings; see *plcd.yaml*(5).

*--state-dir* _DIR_
	Where projects, retained values, the mode and fault reports are kept.

*--socket* _PATH_
	The control socket. Whoever can open it has full control.

*--simulate*
	Puts the simulator behind every bus, with a state of its own, and leaves the
	machine's fittings alone.

*--safe*
	Drives the stored project's safe values, and loads no application until
	*plcctl load* or *reset*.

*--check*
	Reports the errors in the settings, and exits. It opens no device, and does
	not disturb a daemon that runs.

*--grant* _USER_
	As root: makes _USER_ the owner of the watchdog, the LEDs and the NVRAM that
	the settings name, and exits.

*--help*, *--version*
	Print and exit.

# ENVIRONMENT

*PLCD_SOCKET*
	The default for *--socket*.

# FILES

_/etc/plcd/plcd.yaml_
	The default for *--config*, if it is there.

_/var/lib/plcd_, _/run/plcd/plcd.sock_
	The state and the socket of the system's service, and of root. Other users'
	are under *XDG_STATE_HOME* and *XDG_RUNTIME_DIR*.

# EXIT STATUS

0 after an orderly end, 1 if it could not start, 2 for wrong usage.

# SEE ALSO

*plcctl*(1), *plcd.yaml*(5), and _deployment.md_ in the manual, which is installed
in _share/doc/plcd_.
