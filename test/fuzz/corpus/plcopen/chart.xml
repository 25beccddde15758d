<?xml version="1.0" encoding="utf-8"?>
<project xmlns="http://www.plcopen.org/xml/tc6_0201">
<fileHeader companyName="test"></fileHeader>
<contentHeader name="test"></contentHeader>
<types>
<dataTypes></dataTypes>
<pous>
<pou name="codesys" pouType="functionBlock">
<interface>
<localVars>
<variable name="a"><type><BOOL/></type></variable>
<variable name="b"><type><BOOL/></type></variable>
<variable name="x">
<type>
<BOOL></BOOL></type></variable>
<variable name="y">
<type>
<BOOL></BOOL></type></variable>
<variable name="n">
<type>
<INT></INT></type></variable>
<variable name="w">
<type>
<WORD></WORD></type></variable>
<variable name="t">
<type>
<TIME></TIME></type></variable>
<variable name="delay">
<type>
<derived name="TON"></derived></type></variable></localVars></interface>
<body>
<SFC>
<step localId="1" name="Off" initialStep="true">
<position x="0" y="0"></position></step>
<selectionDivergence localId="2">
<position x="0" y="0"></position>
<connectionPointIn>
<connection refLocalId="1"></connection></connectionPointIn></selectionDivergence>
<inVariable localId="3">
<position x="0" y="0"></position>
<expression>FALSE</expression></inVariable>
<transition localId="4">
<position x="0" y="0"></position>
<connectionPointIn>
<connection refLocalId="2"></connection></connectionPointIn>
<condition>
<connectionPointIn>
<connection refLocalId="3"></connection></connectionPointIn></condition></transition>
<jumpStep localId="5" targetName="Off">
<position x="0" y="0"></position>
<connectionPointIn>
<connection refLocalId="4"></connection></connectionPointIn></jumpStep>
<inVariable localId="6">
<position x="0" y="0"></position>
<expression>Go</expression></inVariable>
<transition localId="7">
<position x="0" y="0"></position>
<connectionPointIn>
<connection refLocalId="2"></connection></connectionPointIn>
<condition>
<connectionPointIn>
<connection refLocalId="6"></connection></connectionPointIn></condition></transition>
<selectionConvergence localId="8">
<position x="0" y="0"></position>
<connectionPointIn>
<connection refLocalId="5"></connection>
<connection refLocalId="7"></connection></connectionPointIn></selectionConvergence>
<step localId="9" name="On">
<position x="0" y="0"></position>
<connectionPointIn>
<connection refLocalId="8"></connection></connectionPointIn>
<addData>
<data name="http://www.3s-software.com/plcopenxml/sfc/element" handleUnknown="discard">
<attributes>
<attribute guid="38391c6d-6d4a-42f8-8ee7-9f45e5adafa8">On</attribute>
<attribute guid="01580b27-6378-448b-8ecb-0e4b795b58d6">FALSE</attribute>
<attribute guid="b693554c-1b01-4a8d-afde-9e3a46f7465d"></attribute>
<attribute guid="a6b08bd8-b696-47e3-9cbf-7408b61c9ff8">Enter</attribute>
<attribute guid="700a583f-b4d4-43e4-8c14-629c7cd3bec8">Stay</attribute>
<attribute guid="a2621e18-7de3-4ea6-ae6d-89e9e0b7befd">Leave</attribute></attributes></data></addData></step>
<inVariable localId="10">
<position x="0" y="0"></position>
<expression>b</expression></inVariable>
<transition localId="11">
<position x="0" y="0"></position>
<connectionPointIn>
<connection refLocalId="9"></connection></connectionPointIn>
<condition>
<connectionPointIn>
<connection refLocalId="10"></connection></connectionPointIn></condition></transition>
<jumpStep localId="12" targetName="Off">
<position x="0" y="0"></position>
<connectionPointIn>
<connection refLocalId="11"></connection></connectionPointIn></jumpStep></SFC></body>
<transitions>
<transition name="Go">
<body>
<ST><xhtml xmlns="http://www.w3.org/1999/xhtml">a</xhtml></ST></body></transition></transitions>
<actions>
<action name="Enter">
<body>
<ST><xhtml xmlns="http://www.w3.org/1999/xhtml">n := 10;</xhtml></ST></body></action>
<action name="Stay">
<body>
<ST><xhtml xmlns="http://www.w3.org/1999/xhtml">n := n + 1;</xhtml></ST></body></action>
<action name="Leave">
<body>
<ST><xhtml xmlns="http://www.w3.org/1999/xhtml">n := -n;</xhtml></ST></body></action></actions></pou></pous></types>
<instances>
<configurations></configurations></instances></project>