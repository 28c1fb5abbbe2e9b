"""Small files that use much of their formats."""

from decimal import Decimal

import pytest

YED = """<?xml version="1.0"?><!-- drawn > typed -->
<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="http://www.yworks.com/xml/graphml">
<key id="g" for="node" yfiles.type="nodegraphics"/><key id="r" for="graphml" yfiles.type="resources"/>
<key id="d" for="node" attr.name="size" attr.type="int"><default>2</default></key>
<graph edgedefault="directed">
  <node id="n0" yfiles.foldertype="group">
    <data key="g"><y:ProxyAutoBoundsNode><y:Realizers active="1">
      <y:GroupNode><y:NodeLabel>Group 1</y:NodeLabel></y:GroupNode>
      <y:GroupNode><y:NodeLabel>Team</y:NodeLabel></y:GroupNode>
    </y:Realizers></y:ProxyAutoBoundsNode></data>
    <graph id="n0:"><node id="n0::n0"><data key="d"/>
      <data key="g"><y:GenericNode><y:NodeLabel hasText="false"/>
      <y:NodeLabel>Ann
Lee<y:LabelModel><y:SmartNodeLabelModel/></y:LabelModel></y:NodeLabel></y:GenericNode></data></node></graph>
  </node>
  <node id="n1"><data key="g"><x:List>
    <y:Label><y:Label.Text><![CDATA[Bo]]></y:Label.Text></y:Label></x:List></data></node>
  <node id="n2"><data key="g"><x:List><y:Label Text="Cy"/></x:List></data></node>
  <edge source="n0::n0" target="n1"><data key="e"><y:Arc><y:EdgeLabel>3</y:EdgeLabel></y:Arc></data></edge>
</graph><data key="r"><y:Resources><y:Resource id="1">PICTURE</y:Resource></y:Resources></data></graphml>"""

GEXF = """<?xml version="1.0" encoding="UTF-8"?>
<gexf xmlns="http://gexf.net/1.3" version="1.3"><meta><creator>a test</creator></meta><graph mode="dynamic">
<attributes class="node">
  <attribute id="0" title="member" type="boolean"><default>true</default></attribute></attributes>
<attributes class="edge" mode="dynamic"><attribute id="0" title="Weight" type="float"/></attributes>
<nodes>
  <node id="a" label="Ann"><viz:size value="3"/></node>
  <node id="b" label="Bo"><attvalues><attvalue for="0" value="false"/></attvalues></node>
  <node id="d" label="Di" start="6"><nodes><node id="c" label="Cy"/></nodes></node>
</nodes><edges>
  <edge source="a" target="b" weight="2"><spells><spell start="9"/><spell start="1" end="2"/></spells></edge>
  <edge source="a" target="c"><slices><slice start="2.0"/><slice start="10.0"/></slices></edge>
  <edge source="b" target="c" start="3">
    <attvalues><attvalue for="0" value="5" end="4"/><attvalue for="0" value="3" start="4"/></attvalues></edge>
  <edge source="c" target="d"/>
</edges></graph></gexf>"""

PAJEK = """% a project
*Network friends
*Vertices 6
 1 "Ann Lee" 0.1 0.2 0.5 box ic Red
 2 Bo
 3 "Cy "the cat"" [1-*]
 4 "D&#237;"
 5 "*"
 6 Eve Poe
*Arcs :1 "likes"
1 2 2.5 c Blue l "an arc"
2: 2 3
*Edges
3 4 c Red
*Edgeslist
5 1 2
*Partition side.clu
*Vertices 6
1
1
1
2
2
2
"""

MATRIX = """%%MatrixMarket matrix coordinate real symmetric
% the fifth has no edge

5 5 4
2 1 2.5
3 2 1e0
4 4 9
4 1 0
"""

KONECT = "% bip positive\n% 3 2 2\n1 1 2 50\n1 2 1 40\n2 2 3 60\n"

NEO4J = '''"_id","_labels","name","since","_start","_end","_type","since"
"0",":Person","Lee, ""Ann""","1990",,,,
"1",":Person:Admin","Bo","",,,,
"7",":Town","Rome","",,,,
,,,,"0","1","KNOWS","2004"
,,,,"1","0","KNOWS","2001"
'''


def write_spark_folder(folder):
    """The path a, b, c, d in three parts, among what else Spark and Hive leave."""
    arrow, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    parts = {
        "area=007/part-0.snappy.parquet": "ab",
        "area=007/000001_0": "bc",
        "area=__HIVE_DEFAULT_PARTITION__/000000_0": "cd",
        "_temporary/0/part-1.parquet": "az",
        "area=007/.part-0.snappy.parquet.crc": "az",
    }
    for name, (u, v) in parts.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        parquet.write_table(arrow.table({"cost": [Decimal("1.50")], "src": [u], "dst": [v]}), folder / name)
    (folder / "_SUCCESS").touch()
    (folder / "area=007_$folder$").touch()
    return folder
