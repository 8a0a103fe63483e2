<sbml xmlns="http://www.sbml.org/sbml/level3/version1/core" level="3" version="1"><model id="m">
<listOfFunctionDefinitions><functionDefinition id="f"><math><lambda><bvar><ci>x</ci></bvar><apply><power/><ci>x</ci><cn>2</cn></apply></lambda></math></functionDefinition></listOfFunctionDefinitions>
<listOfCompartments><compartment id="c" size="2" constant="true"/></listOfCompartments>
<listOfSpecies><species id="X" compartment="c" initialAmount="5" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/></listOfSpecies>
<listOfParameters><parameter id="k" value="0.1" constant="true"/></listOfParameters>
<listOfReactions><reaction id="r" reversible="false"><listOfReactants><speciesReference species="X" stoichiometry="1"/></listOfReactants>
<kineticLaw><math><apply><times/><ci>k</ci><apply><ci>f</ci><ci>X</ci></apply></apply></math></kineticLaw></reaction></listOfReactions>
<listOfEvents><event id="e" useValuesFromTriggerTime="true"><trigger initialValue="false" persistent="true"><math><apply><lt/><ci>X</ci><cn type="integer">1</cn></apply></math></trigger>
<listOfEventAssignments><eventAssignment variable="X"><math><cn>3</cn></math></eventAssignment></listOfEventAssignments></event></listOfEvents></model></sbml>
