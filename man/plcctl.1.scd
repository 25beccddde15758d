plcctl(1)

# NAME

plcctl - build, test, load and operate plcd projects

# SYNOPSIS

*plcctl* [*--host* _USER_@_HOST_] [*--socket* _PATH_] [*--json*] _COMMAND_ ...

# DESCRIPTION

*plcctl help* _COMMAND_ gives each command's arguments and options. A _PROJECT_ is
a folder with a _plc.yaml_, by default the current one, or such a file, or a
bundle.

# COMMANDS WITHOUT A DAEMON

*new* _DIR_
	Starts a project that works on the simulator.

*check*, *build*, *map* [_PROJECT_]
	Find all that would refuse a load; pack the project into a bundle; print
	what its services offer at which address.

*sim*, *test* [_PROJECT_]
	Run some cycles, or the project's scenarios, in virtual time.

*scan* _DRIVER_ _PORT_
	Lists the modules that answer.

*doctor* [_TIME_]
	Checks the machine, measures its latency, and prints the fix for each
	finding.

# COMMANDS ON A RUNNING DAEMON

*load* [_PROJECT_] [*--online* | *--shadow*] [*--dry-run*]
	Replaces the application, changes it while it runs, or tries it beside the
	live one.

*rollback*
	Goes back to the previous project.

*shadow* [*promote* | *discard*]
	Shows where a shadow's outputs differ, or ends the trial.

*start*, *stop*, *step*, *reset* [*warm* | *cold* | *origin*]
	Change the mode.

*status*, *io*, *vars*, *log*, *faults*, *info*
	Show the controller, its channels, variables, log, fault reports and bundle.

*steps* [_NAME_] [*--all*]
	Shows the active steps of the charts in SFC, or all of their steps.

*vars* *--symbols* [_PROJECT_]
	Prints the symbol table, a line of _name_:_type_:_segment_:_offset_:_length_ for
	each variable, member and element. With a _PROJECT_, it needs no daemon.

*get*, *watch* _NAME_...
	Print values once, or whenever they change.

*trace* _NAME_...
	Records values in every cycle, around a *--trigger*, as CSV.

*debug* [*--hold*] [_COMMAND_]...
	Halts the program and steps through it with *gdb*(1), best after *load*
	*--debug*. The commands, which otherwise come from the standard input, are
	*break*, *delete*, *continue*, *start*, *step*, *next*, *out*, *where*, *frame*,
	*task*, *print*, *locals*, *set*, *list*, *help* and *quit*. During a halt the
	outputs are safe, or with *--hold* as they were. The controller ends in STOP.

*history* [_NAME_...] [*--from* _TIME_] [*--to* _TIME_]
	Lists the stored variables, or exports their samples as CSV.

*set*, *force* _NAME_=_VALUE_...
	Write values once, or hold them until *unforce*.

*journal* [_KIND_]
	Shows who changed what.

*alarms* [*acknowledge* [_NAME_...]]
	Shows or acknowledges alarms.

*frames* _BUS_
	Prints a bus's traffic.

*standby* [*switch* | *promote*]
	Shows the redundant pair, hands the plant to the standby, or makes a waiting unit the primary.

*backplane* *lose* | *return* | *release* ...
	Operates the simulator.

*sources* _DIR_
	Writes the loaded project back as a folder.

*file* *list* | *get* | *put* | *remove* ...
	Manages the application's files.

*backup*, *restore* _FILE_
	Move the whole controller to a spare.

*user* *list* | *add* | *password* | *role* | *token* | *remove* | *link* | *unlink* ...
	Manages who may use the console and the API.

*relay*
	Joins its input and output to the control socket. *--host* starts it.

# OPTIONS

*--host* _USER_@_HOST_
	Works on that controller, through *ssh*(1).

*--socket* _PATH_
	The daemon's control socket.

*--cpu* *amd64* | *arm64* | *armhf*
	Makes *build* compile for that CPU.

*--debug*
	Makes *build* and *load* compile for the debugger, without optimisation.

*--json*
	Prints the result, or the error, as one line of JSON.

*--help*, *--version*
	Print and exit.

# ENVIRONMENT

*PLCD_HOST*, *PLCD_SOCKET*
	The defaults for *--host* and *--socket*.

*CC*, *PLC_CFLAGS*
	The C compiler, and further options for it.

*PLC_CROSS_CC*
	The C compiler for another CPU, in the place of Debian's.

*PLCD_SSH*
	The command in the place of *ssh*, split at spaces.

# EXIT STATUS

0 done, 1 refused or failed, 2 wrong usage, 3 no daemon.

# EXAMPLE

```
plcctl new motor
plcctl test motor
plcctl load motor
plcctl set start_button=true
plcctl io
```

# SEE ALSO

*plcd*(8), *plcc*(1), and _plcctl.md_ in the manual, which is installed in
_share/doc/plcd_.
