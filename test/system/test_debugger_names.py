"""plcctl debug on what is not plain ST: charts from XML, bits, open arrays and tables of blocks."""
from chart_rig import Action, Drawing, inline, named
from daemon_rig import task
from debug_rig import Session
from drawing_rig import pou, project, tag
from test_debugger import write_project

SOURCE = """
FUNCTION Corner : INT
VAR_IN_OUT grid : ARRAY[*, *] OF INT; END_VAR
Corner := grid[2, 0];
END_FUNCTION

PROGRAM Main
VAR
    cells : ARRAY[1..2, -1..1] OF INT := [1, 2, 3, 4, 5, 6];
    charts : ARRAY[1..2, 1..2] OF Chart;
    flags : WORD := 16#0208;
    corner : INT;
END_VAR
corner := .Corner(cells);
charts[1, 2]();
charts[2, 1]();
END_PROGRAM
"""


def test_parts_of_charts_bits_and_open_arrays_are_found(rig):
    sheet = Drawing()
    step = sheet.step(None, "Idle", Action(inline("n := n + 1;")), initialStep=True)
    sheet.jump(sheet.transition(step, tag("reference", name="Never")), "Idle")
    xml = project(pou("Chart", sheet, "n : DINT", "functionBlock",
                      extra=named("transition", Never="n = -1")))
    action, condition = (xml.split(text)[0].count("\n") + 1 for text in ("n + 1", "n = -1"))
    daemon = rig.start()
    daemon.plcctl("load", "--debug",
                  write_project(rig, {"main.st": SOURCE, "plc.xml": xml}, tasks=[task()]))
    session = Session(daemon, "--hold")

    def halt(place):
        found = session.ask("delete", f"break {place}", "continue")
        return found["function"], found["instance"], found["line"]

    assert halt(f"plc.xml:{condition} in Main.charts[2,1]") == (
        "Chart.Never", "Main.charts[2][1]", condition)
    assert halt(f"plc.xml:{action} in main.charts[1, 2]") == (
        "Chart.Idle_N_1", "Main.charts[1][2]", action)
    halt("main.st:4 if Main.flags.9 AND NOT Main.flags.8")
    assert [session.value("grid"), session.value("grid[2, 0]")] == [[[1, 2, 3], [4, 5, 6]], 5]
    session.ask("set grid[1, 1] := 9", "frame 1", "set flags.9 := FALSE", "set flags.15 := TRUE")
    assert [session.value(name) for name in ("cells[1]", "flags", "flags.3")] == [
        [1, 2, 9], 0x8008, True]
    session.quit()
