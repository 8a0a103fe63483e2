<pnml><net id="n" type="P/T net"><token id="Default" enabled="true"/><token id="Red"/>
<definition id="r" name="r" expression="2*#(A,Default)+ceil(cap(A)/2)" defType="real"/>
<place id="A"><name><value>A</value></name><initialMarking><value>Default,1,Red,2</value></initialMarking><capacity><value>5</value></capacity></place>
<transition id="t"><name><value>t</value></name><rate><value>r</value></rate><timed><value>true</value></timed><infiniteServer><value>true</value></infiniteServer></transition>
<arc id="a" source="A" target="t"><inscription><value>Default,1</value></inscription><type value="normal"/></arc></net></pnml>
