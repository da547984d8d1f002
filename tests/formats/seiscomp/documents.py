"""Small SeisComP inventories."""

PAZ = """<responsePAZ publicID="paz" name="GS-13"><type>A</type><gain>2000</gain>
<gainFrequency>5</gainFrequency><normalizationFactor>1.0</normalizationFactor>
<normalizationFrequency>5</normalizationFrequency><numberOfZeros>2</numberOfZeros>
<zeros>(0,0)  (0,0)</zeros><poles>(-4.44,4.44) (-4.44,-4.44)</poles></responsePAZ>"""
FIR = """<responseFIR publicID="fir#1"><gain>1</gain><decimationFactor>2</decimationFactor>
<delay>1</delay><correction>1</correction><symmetry>B</symmetry>
<coefficients>0.25 0.5</coefficients></responseFIR>"""
STREAM = """<gain>8e8</gain><gainFrequency>5</gainFrequency><gainUnit>M/S</gainUnit>
<sensorSerialNumber>S17</sensorSerialNumber><sensorChannel>0</sensorChannel>
<dataloggerSerialNumber>xxxx</dataloggerSerialNumber><depth/><dip>-90</dip><flags>GC</flags>"""


def inventory(
    objects=PAZ + FIR, analogue="", digital="fir#1 fir#1", sensor="", stream=STREAM, version="0.12"
):
    host = "gfz.de/ns/seiscomp" if version == "0.14" else "gfz-potsdam.de/ns/seiscomp3"
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<seiscomp xmlns="http://geofon.{host}-schema/{version}" version="{version}">
<Inventory>
<sensor publicID="sensor" name="XX.ABC.BHZ" response="paz"><model>GS-13</model>
<manufacturer>Geotech</manufacturer><unit>m/s</unit>{sensor}</sensor>
<datalogger publicID="logger"><digitizerModel>Q330</digitizerModel><gain>400000</gain>
<maxClockDrift>0.002</maxClockDrift>
<decimation sampleRateNumerator="1" sampleRateDenominator="1"/>
<decimation sampleRateNumerator="40" sampleRateDenominator="1">
<analogueFilterChain>{analogue}</analogueFilterChain>
<digitalFilterChain>{digital}</digitalFilterChain></decimation></datalogger>
{objects}
<network code="XX"><start>2020-01-01T00:00:00.0000Z</start>
<station code="ABC"><start>2020-01-01T00:00:00.0000Z</start><description>Göttingen</description>
<latitude>51.5</latitude><longitude>9.9</longitude><elevation>270</elevation>
<sensorLocation code=""><start>2020-01-01T00:00:00.0000Z</start><latitude>51.6</latitude>
<stream code="BHZ" sensor="sensor" datalogger="logger"><start>2020-01-01T00:00:00.0000Z</start>
<sampleRateNumerator>40</sampleRateNumerator><sampleRateDenominator>1</sampleRateDenominator>
{stream}</stream></sensorLocation></station></network>
</Inventory>
</seiscomp>
"""
