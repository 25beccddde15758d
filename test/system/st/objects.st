(* Methods, properties, inheritance and interfaces. *)
INTERFACE Named
METHOD Name : STRING END_METHOD
END_INTERFACE

INTERFACE Shape EXTENDS Named
METHOD Area : INT VAR_INPUT scale : INT := 1; END_VAR END_METHOD
PROPERTY Side : INT GET END_GET SET END_SET END_PROPERTY
END_INTERFACE

INTERFACE Solid
METHOD Volume : INT END_METHOD
END_INTERFACE

FUNCTION_BLOCK Square IMPLEMENTS Shape
VAR_INPUT gain : INT := 1; END_VAR
VAR_OUTPUT runs : INT; END_VAR
VAR length : INT := 2; END_VAR
runs := runs + gain;
METHOD Name : STRING Name := 'square'; END_METHOD
METHOD Area : INT
VAR_INPUT scale : INT := 1; END_VAR
Area := scale * length * length;
END_METHOD
METHOD Describe : STRING
Describe := CONCAT(Name(), ' ', TO_STRING(THIS^.Area()));
END_METHOD
METHOD Resize : REFERENCE TO Square
VAR_INPUT length : INT; END_VAR
THIS^.length := length;
Resize REF= THIS^;
END_METHOD
METHOD Count : INT
VAR_INST calls : INT := 10; END_VAR
VAR_OUTPUT previous : INT; END_VAR
previous := calls; calls := calls + 1; Count := calls;
END_METHOD
METHOD Myself : Shape Myself := THIS^; END_METHOD
PROPERTY Side : INT
GET Side := length; END_GET
SET length := MAX(Side, 0); END_SET
END_PROPERTY
END_FUNCTION_BLOCK

FUNCTION_BLOCK Cube EXTENDS Square IMPLEMENTS Solid
VAR_INPUT extra : INT; END_VAR
SUPER^();
runs := runs + extra;
METHOD OVERRIDE Name : STRING Name := 'cube'; END_METHOD
METHOD Area : INT
VAR_INPUT scale : INT := 1; END_VAR
Area := 6 * SUPER^.Area(scale);
END_METHOD
METHOD Volume : INT Volume := Side * Side * Side; END_METHOD
END_FUNCTION_BLOCK

FUNCTION_BLOCK Die EXTENDS Cube
PROPERTY Side : INT
GET Side := SUPER^.Side + 1; END_GET
END_PROPERTY
END_FUNCTION_BLOCK

FUNCTION_BLOCK ABSTRACT Greeter
METHOD ABSTRACT Word : STRING END_METHOD
METHOD Greet : STRING Greet := CONCAT(Word(), '!'); END_METHOD
END_FUNCTION_BLOCK

FUNCTION_BLOCK FINAL Hello EXTENDS Greeter
METHOD Word : STRING Word := 'hello'; END_METHOD
END_FUNCTION_BLOCK

FUNCTION_BLOCK Port
VAR_OUTPUT number : INT; END_VAR
METHOD FB_init : BOOL
VAR_INPUT bInitRetains, bInCopyCode : BOOL; wanted : INT; END_VAR
number := wanted;
END_METHOD
END_FUNCTION_BLOCK

CLASS Tally
VAR count : INT; END_VAR
METHOD PUBLIC Next : INT count := count + 1; Next := count; END_METHOD
END_CLASS

FUNCTION AreaOf : INT
VAR_IN_OUT any_square : Square; END_VAR
AreaOf := any_square.Area();
END_FUNCTION

FUNCTION NameOf : STRING
VAR_INPUT thing : Named; END_VAR
NameOf := thing.Name();
END_FUNCTION

FUNCTION OfLocal : STRING
VAR local : Cube; END_VAR
OfLocal := NameOf(local);
END_FUNCTION

PROGRAM Main
VAR
    square : Square; cube : Cube; die : Die; cubes : ARRAY[1..2] OF Cube; hello : Hello;
    shape, unset : Shape; solid : Solid; named : Named; shapes : ARRAY[1..2] OF Shape := [square, cube];
    p : POINTER TO Square; pc : POINTER TO Cube; r : REFERENCE TO Square; port : Port(wanted := 502);
    tally : Tally; n : INT; yes : BOOL := TRUE;
END_VAR

(* Methods and properties *)
as_INT := square.Area(); as_INT := square.Area(scale := 3); as_INT := square.Resize(3).Area(); // 4 | 12 | 9
as_INT := square.Count(); as_INT := square.Count(previous => n); as_INT := n; as_INT := cube.Count(); // 11 | 12 | 11 | 11
square.Side := -4; as_INT := square.Side; square.Side := square.Side + 5; as_INT := square.Side; // 0 | 5
as_INT := port.number; as_INT := tally.Next() * 10 + tally.Next(); // 502 | 12

(* Inheritance *)
as_STRING := square.Describe(); as_STRING := cube.Describe(); as_STRING := die.Describe(); // 'square 25' | 'cube 24' | 'cube 24'
as_INT := cube.Volume(); as_INT := die.Volume(); as_STRING := hello.Greet(); // 8 | 27 | 'hello!'
cube(gain := 2, extra := 10); as_INT := cube.runs; die(); as_INT := die.runs; // 12 | 0
p := ADR(cube); r REF= cubes[2]; as_INT := p^.Area(); as_STRING := r.Name(); as_INT := AreaOf(cube); // 24 | 'cube' | 24
p^(gain := 3); as_INT := cube.runs; // 25

(* Interfaces *)
as_BOOL := unset = 0; shape := cube; as_BOOL := shape <> 0; as_BOOL := shape = shapes[2]; // TRUE | TRUE | TRUE
as_INT := shapes[1].Area(); as_INT := shapes[2].Area(2); as_STRING := NameOf(shape); // 25 | 48 | 'cube'
shape.Side := 3; as_INT := cube.Side; shape := die; as_INT := shape.Side; // 3 | 3
as_STRING := cubes[1].Myself().Name(); as_STRING := OfLocal(); // 'cube' | 'cube'
named := SEL(yes, square, cube); as_STRING := named.Name(); // 'cube'
as_BOOL := __QUERYINTERFACE(shapes[2], solid); as_INT := solid.Volume(); // TRUE | 27
as_BOOL := __QUERYINTERFACE(shapes[1], solid); as_BOOL := solid = 0; // FALSE | TRUE
as_BOOL := __QUERYINTERFACE(unset, solid); as_BOOL := __QUERYPOINTER(shapes[1], p); as_INT := p^.Side; // FALSE | TRUE | 5
pc ?= shapes[1]; as_BOOL := pc = 0; pc ?= shape; as_INT := pc^.Volume(); // TRUE | 27
END_PROGRAM
