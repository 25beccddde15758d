<?xml version="1.0" encoding="utf-8"?>
<project xmlns="http://www.plcopen.org/xml/tc6_0200">
<fileHeader companyName="test"></fileHeader>
<contentHeader name="test"></contentHeader>
<types>
<dataTypes></dataTypes>
<pous></pous></types>
<instances>
<configurations>
<configuration name="plant">
<resource name="cpu">
<task name="MainTask" interval="PT0.02S" priority="1">
<pouInstance name="PLC_PRG" typeName=""></pouInstance>
<addData>
<data name="http://www.3s-software.com/plcopenxml/tasksettings" handleUnknown="discard">
<TaskSettings KindOfTask="Cyclic">
<Watchdog Enabled="false"></Watchdog></TaskSettings></data></addData></task>
<globalVars name="Settings">
<variable name="pace">
<type>
<INT></INT></type>
<initialValue>
<simpleValue value="3"></simpleValue></initialValue></variable></globalVars>
<addData>
<data name="http://www.3s-software.com/plcopenxml/pou" handleUnknown="discard">
<pou name="Meter" pouType="functionBlock">
<interface>
<localVars>
<variable name="total">
<type>
<INT></INT></type></variable>
<variable name="cleared">
<type>
<BOOL></BOOL></type></variable></localVars></interface>
<body>
<ST><xhtml xmlns="http://www.w3.org/1999/xhtml"></xhtml></ST></body>
<actions>
<action name="Clear">
<body>
<LD>
<leftPowerRail localId="1">
<position x="0" y="0"></position></leftPowerRail>
<coil localId="2">
<position x="0" y="0"></position>
<connectionPointIn>
<connection refLocalId="1"></connection></connectionPointIn>
<variable>cleared</variable></coil></LD></body></action></actions>
<addData>
<data name="http://www.3s-software.com/plcopenxml/method" handleUnknown="discard">
<Method name="Take">
<interface>
<returnType>
<BOOL></BOOL></returnType>
<inputVars>
<variable name="by">
<type>
<INT></INT></type></variable></inputVars></interface>
<body>
<FBD>
<inVariable localId="1">
<position x="0" y="0"></position>
<expression>total</expression></inVariable>
<inVariable localId="2">
<position x="0" y="0"></position>
<expression>by</expression></inVariable>
<block localId="3" typeName="ADD">
<position x="0" y="0"></position>
<inputVariables>
<variable formalParameter="IN1">
<connectionPointIn>
<connection refLocalId="1"></connection></connectionPointIn></variable>
<variable formalParameter="IN2">
<connectionPointIn>
<connection refLocalId="2"></connection></connectionPointIn></variable></inputVariables>
<inOutVariables></inOutVariables>
<outputVariables>
<variable formalParameter="OUT">
<connectionPointOut></connectionPointOut></variable></outputVariables></block>
<outVariable localId="4">
<position x="0" y="0"></position>
<connectionPointIn>
<connection refLocalId="3" formalParameter="OUT"></connection></connectionPointIn>
<expression>total</expression></outVariable></FBD></body></Method>
<Property name="Sum">
<interface>
<returnType>
<INT></INT></returnType></interface>
<GetAccessor>
<body>
<ST><xhtml xmlns="http://www.w3.org/1999/xhtml">Sum := total;</xhtml></ST></body></GetAccessor></Property></data></addData></pou>
<pou name="PLC_PRG" pouType="program">
<interface>
<localVars>
<variable name="m">
<type>
<derived name="Meter"></derived></type></variable>
<variable name="sum">
<type>
<INT></INT></type></variable></localVars></interface>
<body>
<FBD>
<inVariable localId="1">
<position x="0" y="0"></position>
<expression>Settings.pace</expression></inVariable>
<block localId="2" typeName="Meter.Take" instanceName="m">
<position x="0" y="0"></position>
<inputVariables>
<variable formalParameter="by">
<connectionPointIn>
<connection refLocalId="1"></connection></connectionPointIn></variable></inputVariables>
<inOutVariables></inOutVariables>
<outputVariables></outputVariables></block>
<block localId="3" typeName="Meter.Clear" instanceName="m">
<position x="0" y="0"></position>
<inputVariables></inputVariables>
<inOutVariables></inOutVariables>
<outputVariables></outputVariables></block>
<inVariable localId="4">
<position x="0" y="0"></position>
<expression>m.Sum</expression></inVariable>
<outVariable localId="5">
<position x="0" y="0"></position>
<connectionPointIn>
<connection refLocalId="4"></connection></connectionPointIn>
<expression>sum</expression></outVariable></FBD></body></pou></data></addData>
<addData>
<data name="http://www.3s-software.com/plcopenxml/libraries" handleUnknown="discard">
<Libraries>
<Library Name="#Standard"></Library></Libraries></data></addData>
<addData>
<data name="http://www.3s-software.com/plcopenxml/objectid" handleUnknown="discard">
<ObjectId>63d9</ObjectId></data></addData></resource></configuration></configurations></instances></project>