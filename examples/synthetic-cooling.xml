<?xml version="1.0" encoding="UTF-8"?>
<!-- A synthetic fault tree: the coolant supply of a grinding machine. Every figure is invented. Times are in hours. -->
<opsa-mef>
  <define-fault-tree name="cooling">
    <define-gate name="no-coolant">
      <or>
        <basic-event name="filter-blocked"/>
        <gate name="no-pumping"/>
        <gate name="false-trip"/>
      </or>
    </define-gate>
    <define-gate name="no-pumping">
      <and>
        <gate name="main-line"/>
        <gate name="spare-line"/>
      </and>
    </define-gate>
    <define-gate name="main-line">
      <or>
        <basic-event name="main-pump"/>
        <basic-event name="main-seal"/>
      </or>
    </define-gate>
    <define-gate name="spare-line">
      <or>
        <basic-event name="spare-pump"/>
        <basic-event name="valve-stuck"/>
        <house-event name="spare-in-repair"/>
      </or>
    </define-gate>
    <define-gate name="false-trip">
      <label>Two of the three flow sensors stop the machine.</label>
      <atleast min="2">
        <basic-event name="sensor-1"/>
        <basic-event name="sensor-2"/>
        <basic-event name="sensor-3"/>
      </atleast>
    </define-gate>
    <define-CCF-group name="pumps" model="beta-factor">
      <members>
        <basic-event name="main-pump"/>
        <basic-event name="spare-pump"/>
      </members>
      <distribution>
        <exponential><float value="5e-5"/><system-mission-time/></exponential>
      </distribution>
      <factor level="2"><float value="0.08"/></factor>
    </define-CCF-group>
  </define-fault-tree>
  <model-data>
    <define-house-event name="spare-in-repair"><constant value="false"/></define-house-event>
    <define-parameter name="sensor-rate" unit="hours-1"><float value="2e-5"/></define-parameter>
    <define-basic-event name="valve-stuck"><float value="0.004"/></define-basic-event>
    <define-basic-event name="filter-blocked">
      <exponential><float value="1e-6"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="main-seal">
      <Weibull><float value="5000"/><float value="2"/><float value="0"/><system-mission-time/></Weibull>
    </define-basic-event>
    <define-basic-event name="sensor-1">
      <exponential><parameter name="sensor-rate"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="sensor-2">
      <exponential><parameter name="sensor-rate"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="sensor-3">
      <exponential><parameter name="sensor-rate"/><system-mission-time/></exponential>
    </define-basic-event>
  </model-data>
</opsa-mef>
