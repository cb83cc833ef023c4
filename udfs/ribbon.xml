<?xml version="1.0" encoding="UTF-8"?>
<!-- A button's tag is the action that ribbon.py runs. The build fills in the templates and the reports. -->
<customUI xmlns="http://schemas.microsoft.com/office/2006/01/customui" onLoad="XlrelLoaded">
  <ribbon>
    <tabs>
      <tab id="xlrelTab" label="Reliability">
        <group id="xlrelDesign" label="Design">
          <menu id="xlrelNew" label="New from template" size="large" imageMso="FileNew">@TEMPLATES@</menu>
          <button id="xlrelCheck" tag="check" label="Check inputs" size="large" imageMso="ErrorChecking"
            onAction="XlrelPressed" supertip="Read the tables, and go to the first cell that is wrong."/>
          <button id="xlrelSolve" tag="solve" label="Solve" size="large" imageMso="MacroPlay"
            onAction="XlrelPressed" supertip="Find the best design, and write the result sheets."/>
        </group>
        <group id="xlrelReports" label="Reports">@REPORTS@</group>
        <group id="xlrelAddin" label="Add-in">
          <button id="xlrelRepair" tag="repair" label="Repair links" imageMso="FileLinksToFiles"
            onAction="XlrelPressed" supertip="Point REL formulas that were saved on another PC at this add-in."/>
          <button id="xlrelSelfTest" tag="self-test" label="Self-test" imageMso="AcceptInvitation"
            onAction="XlrelPressed" supertip="Run known cases in a new workbook, and report each."/>
          <button id="xlrelHelp" tag="help" label="Help" imageMso="Help"
            onAction="XlrelPressed" supertip="Open the list of buttons and cell functions."/>
        </group>
      </tab>
    </tabs>
  </ribbon>
</customUI>
