<?xml version="1.0" encoding="UTF-8"?>
<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:schemaLocation="http://www.fdsn.org/xml/station/1 http://www.fdsn.org/xml/station/fdsn-station-1.2.xsd" schemaVersion="1.2">
  <Source>bdsresp examples</Source>
  <Created>2021-01-01T00:00:00Z</Created>
  <Network code="XX" startDate="2015-01-01T00:00:00Z">
    <Description>An example network: invented stations with nominal instruments</Description>
    <Station code="ALPHA" startDate="2015-01-01T00:00:00Z">
      <Latitude>51.36</Latitude>
      <Longitude>-1.19</Longitude>
      <Elevation>100.0</Elevation>
      <Site>
        <Name>Alpha vault</Name>
      </Site>
      <Channel code="BHE" startDate="2015-01-01T00:00:00Z" locationCode="00">
        <Latitude>51.36</Latitude>
        <Longitude>-1.19</Longitude>
        <Elevation>100.0</Elevation>
        <Depth>0.0</Depth>
        <Azimuth>90.0</Azimuth>
        <Dip>0.0</Dip>
        <Type>CONTINUOUS</Type>
        <Type>GEOPHYSICAL</Type>
        <SampleRate>40.0</SampleRate>
        <Sensor>
          <Description>Guralp CMG-3T, 120 s to 50 Hz</Description>
        </Sensor>
        <Response>
          <InstrumentSensitivity>
            <Value>599943515.0</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>m/s</Name>
              <Description>Velocity in Meters Per Second</Description>
            </InputUnits>
            <OutputUnits>
              <Name>count</Name>
              <Description>Digital Counts</Description>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros>
              <InputUnits>
                <Name>m/s</Name>
                <Description>Velocity in Meters Per Second</Description>
              </InputUnits>
              <OutputUnits>
                <Name>V</Name>
                <Description>Volts</Description>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>571574818.0</NormalizationFactor>
              <NormalizationFrequency>1.0</NormalizationFrequency>
              <Zero number="0">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="1">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.037008</Real>
                <Imaginary>0.037008</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.037008</Real>
                <Imaginary>-0.037008</Imaginary>
              </Pole>
              <Pole number="2">
                <Real>-502.65</Real>
                <Imaginary>0.0</Imaginary>
              </Pole>
              <Pole number="3">
                <Real>-1005.3</Real>
                <Imaginary>0.0</Imaginary>
              </Pole>
              <Pole number="4">
                <Real>-1131.0</Real>
                <Imaginary>0.0</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>1500.0</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
          <Stage number="2">
            <Coefficients>
              <InputUnits>
                <Name>V</Name>
                <Description>Volts</Description>
              </InputUnits>
              <OutputUnits>
                <Name>count</Name>
                <Description>Digital Counts</Description>
              </OutputUnits>
              <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
            </Coefficients>
            <Decimation>
              <InputSampleRate>80.0</InputSampleRate>
              <Factor>1</Factor>
              <Offset>0</Offset>
              <Delay>0.0</Delay>
              <Correction>0.0</Correction>
            </Decimation>
            <StageGain>
              <Value>400000.0</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
          <Stage number="3">
            <FIR name="FIR63">
              <InputUnits>
                <Name>count</Name>
                <Description>Digital Counts</Description>
              </InputUnits>
              <OutputUnits>
                <Name>count</Name>
                <Description>Digital Counts</Description>
              </OutputUnits>
              <Symmetry>ODD</Symmetry>
              <NumeratorCoefficient>-3.18206459e-05</NumeratorCoefficient>
              <NumeratorCoefficient>8.6436705e-05</NumeratorCoefficient>
              <NumeratorCoefficient>0.000178965337</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00010203842</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00048879939</NumeratorCoefficient>
              <NumeratorCoefficient>-0.000109223969</NumeratorCoefficient>
              <NumeratorCoefficient>0.000889480729</NumeratorCoefficient>
              <NumeratorCoefficient>0.000760462262</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00110536657</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00195960197</NumeratorCoefficient>
              <NumeratorCoefficient>0.000653350969</NumeratorCoefficient>
              <NumeratorCoefficient>0.00351470427</NumeratorCoefficient>
              <NumeratorCoefficient>0.00101860157</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00477831863</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00424352592</NumeratorCoefficient>
              <NumeratorCoefficient>0.00464432876</NumeratorCoefficient>
              <NumeratorCoefficient>0.0087714137</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00177522499</NumeratorCoefficient>
              <NumeratorCoefficient>-0.0134668684</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00495492307</NumeratorCoefficient>
              <NumeratorCoefficient>0.016204498</NumeratorCoefficient>
              <NumeratorCoefficient>0.0159313327</NumeratorCoefficient>
              <NumeratorCoefficient>-0.0139865074</NumeratorCoefficient>
              <NumeratorCoefficient>-0.0303933004</NumeratorCoefficient>
              <NumeratorCoefficient>0.00301843913</NumeratorCoefficient>
              <NumeratorCoefficient>0.0463590667</NumeratorCoefficient>
              <NumeratorCoefficient>0.0223809362</NumeratorCoefficient>
              <NumeratorCoefficient>-0.0609834889</NumeratorCoefficient>
              <NumeratorCoefficient>-0.0782614665</NumeratorCoefficient>
              <NumeratorCoefficient>0.0712824995</NumeratorCoefficient>
              <NumeratorCoefficient>0.308457048</NumeratorCoefficient>
              <NumeratorCoefficient>0.424977821</NumeratorCoefficient>
            </FIR>
            <Decimation>
              <InputSampleRate>80.0</InputSampleRate>
              <Factor>2</Factor>
              <Offset>0</Offset>
              <Delay>0.3875</Delay>
              <Correction>0.3875</Correction>
            </Decimation>
            <StageGain>
              <Value>1.0</Value>
              <Frequency>0.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
      <Channel code="BHN" startDate="2015-01-01T00:00:00Z" locationCode="00">
        <Latitude>51.36</Latitude>
        <Longitude>-1.19</Longitude>
        <Elevation>100.0</Elevation>
        <Depth>0.0</Depth>
        <Azimuth>0.0</Azimuth>
        <Dip>0.0</Dip>
        <Type>CONTINUOUS</Type>
        <Type>GEOPHYSICAL</Type>
        <SampleRate>40.0</SampleRate>
        <Sensor>
          <Description>Guralp CMG-3T, 120 s to 50 Hz</Description>
        </Sensor>
        <Response>
          <InstrumentSensitivity>
            <Value>599943515.0</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>m/s</Name>
              <Description>Velocity in Meters Per Second</Description>
            </InputUnits>
            <OutputUnits>
              <Name>count</Name>
              <Description>Digital Counts</Description>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros>
              <InputUnits>
                <Name>m/s</Name>
                <Description>Velocity in Meters Per Second</Description>
              </InputUnits>
              <OutputUnits>
                <Name>V</Name>
                <Description>Volts</Description>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>571574818.0</NormalizationFactor>
              <NormalizationFrequency>1.0</NormalizationFrequency>
              <Zero number="0">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="1">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.037008</Real>
                <Imaginary>0.037008</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.037008</Real>
                <Imaginary>-0.037008</Imaginary>
              </Pole>
              <Pole number="2">
                <Real>-502.65</Real>
                <Imaginary>0.0</Imaginary>
              </Pole>
              <Pole number="3">
                <Real>-1005.3</Real>
                <Imaginary>0.0</Imaginary>
              </Pole>
              <Pole number="4">
                <Real>-1131.0</Real>
                <Imaginary>0.0</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>1500.0</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
          <Stage number="2">
            <Coefficients>
              <InputUnits>
                <Name>V</Name>
                <Description>Volts</Description>
              </InputUnits>
              <OutputUnits>
                <Name>count</Name>
                <Description>Digital Counts</Description>
              </OutputUnits>
              <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
            </Coefficients>
            <Decimation>
              <InputSampleRate>80.0</InputSampleRate>
              <Factor>1</Factor>
              <Offset>0</Offset>
              <Delay>0.0</Delay>
              <Correction>0.0</Correction>
            </Decimation>
            <StageGain>
              <Value>400000.0</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
          <Stage number="3">
            <FIR name="FIR63">
              <InputUnits>
                <Name>count</Name>
                <Description>Digital Counts</Description>
              </InputUnits>
              <OutputUnits>
                <Name>count</Name>
                <Description>Digital Counts</Description>
              </OutputUnits>
              <Symmetry>ODD</Symmetry>
              <NumeratorCoefficient>-3.18206459e-05</NumeratorCoefficient>
              <NumeratorCoefficient>8.6436705e-05</NumeratorCoefficient>
              <NumeratorCoefficient>0.000178965337</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00010203842</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00048879939</NumeratorCoefficient>
              <NumeratorCoefficient>-0.000109223969</NumeratorCoefficient>
              <NumeratorCoefficient>0.000889480729</NumeratorCoefficient>
              <NumeratorCoefficient>0.000760462262</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00110536657</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00195960197</NumeratorCoefficient>
              <NumeratorCoefficient>0.000653350969</NumeratorCoefficient>
              <NumeratorCoefficient>0.00351470427</NumeratorCoefficient>
              <NumeratorCoefficient>0.00101860157</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00477831863</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00424352592</NumeratorCoefficient>
              <NumeratorCoefficient>0.00464432876</NumeratorCoefficient>
              <NumeratorCoefficient>0.0087714137</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00177522499</NumeratorCoefficient>
              <NumeratorCoefficient>-0.0134668684</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00495492307</NumeratorCoefficient>
              <NumeratorCoefficient>0.016204498</NumeratorCoefficient>
              <NumeratorCoefficient>0.0159313327</NumeratorCoefficient>
              <NumeratorCoefficient>-0.0139865074</NumeratorCoefficient>
              <NumeratorCoefficient>-0.0303933004</NumeratorCoefficient>
              <NumeratorCoefficient>0.00301843913</NumeratorCoefficient>
              <NumeratorCoefficient>0.0463590667</NumeratorCoefficient>
              <NumeratorCoefficient>0.0223809362</NumeratorCoefficient>
              <NumeratorCoefficient>-0.0609834889</NumeratorCoefficient>
              <NumeratorCoefficient>-0.0782614665</NumeratorCoefficient>
              <NumeratorCoefficient>0.0712824995</NumeratorCoefficient>
              <NumeratorCoefficient>0.308457048</NumeratorCoefficient>
              <NumeratorCoefficient>0.424977821</NumeratorCoefficient>
            </FIR>
            <Decimation>
              <InputSampleRate>80.0</InputSampleRate>
              <Factor>2</Factor>
              <Offset>0</Offset>
              <Delay>0.3875</Delay>
              <Correction>0.3875</Correction>
            </Decimation>
            <StageGain>
              <Value>1.0</Value>
              <Frequency>0.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
      <Channel code="BHZ" startDate="2015-01-01T00:00:00Z" endDate="2020-06-01T00:00:00Z" locationCode="00">
        <Latitude>51.36</Latitude>
        <Longitude>-1.19</Longitude>
        <Elevation>100.0</Elevation>
        <Depth>0.0</Depth>
        <Azimuth>0.0</Azimuth>
        <Dip>-90.0</Dip>
        <Type>CONTINUOUS</Type>
        <Type>GEOPHYSICAL</Type>
        <SampleRate>40.0</SampleRate>
        <Sensor>
          <Description>Guralp CMG-3T, 120 s to 50 Hz</Description>
        </Sensor>
        <Response>
          <InstrumentSensitivity>
            <Value>599943515.0</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>m/s</Name>
              <Description>Velocity in Meters Per Second</Description>
            </InputUnits>
            <OutputUnits>
              <Name>count</Name>
              <Description>Digital Counts</Description>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros>
              <InputUnits>
                <Name>m/s</Name>
                <Description>Velocity in Meters Per Second</Description>
              </InputUnits>
              <OutputUnits>
                <Name>V</Name>
                <Description>Volts</Description>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>571574818.0</NormalizationFactor>
              <NormalizationFrequency>1.0</NormalizationFrequency>
              <Zero number="0">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="1">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.037008</Real>
                <Imaginary>0.037008</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.037008</Real>
                <Imaginary>-0.037008</Imaginary>
              </Pole>
              <Pole number="2">
                <Real>-502.65</Real>
                <Imaginary>0.0</Imaginary>
              </Pole>
              <Pole number="3">
                <Real>-1005.3</Real>
                <Imaginary>0.0</Imaginary>
              </Pole>
              <Pole number="4">
                <Real>-1131.0</Real>
                <Imaginary>0.0</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>1500.0</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
          <Stage number="2">
            <Coefficients>
              <InputUnits>
                <Name>V</Name>
                <Description>Volts</Description>
              </InputUnits>
              <OutputUnits>
                <Name>count</Name>
                <Description>Digital Counts</Description>
              </OutputUnits>
              <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
            </Coefficients>
            <Decimation>
              <InputSampleRate>80.0</InputSampleRate>
              <Factor>1</Factor>
              <Offset>0</Offset>
              <Delay>0.0</Delay>
              <Correction>0.0</Correction>
            </Decimation>
            <StageGain>
              <Value>400000.0</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
          <Stage number="3">
            <FIR name="FIR63">
              <InputUnits>
                <Name>count</Name>
                <Description>Digital Counts</Description>
              </InputUnits>
              <OutputUnits>
                <Name>count</Name>
                <Description>Digital Counts</Description>
              </OutputUnits>
              <Symmetry>ODD</Symmetry>
              <NumeratorCoefficient>-3.18206459e-05</NumeratorCoefficient>
              <NumeratorCoefficient>8.6436705e-05</NumeratorCoefficient>
              <NumeratorCoefficient>0.000178965337</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00010203842</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00048879939</NumeratorCoefficient>
              <NumeratorCoefficient>-0.000109223969</NumeratorCoefficient>
              <NumeratorCoefficient>0.000889480729</NumeratorCoefficient>
              <NumeratorCoefficient>0.000760462262</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00110536657</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00195960197</NumeratorCoefficient>
              <NumeratorCoefficient>0.000653350969</NumeratorCoefficient>
              <NumeratorCoefficient>0.00351470427</NumeratorCoefficient>
              <NumeratorCoefficient>0.00101860157</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00477831863</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00424352592</NumeratorCoefficient>
              <NumeratorCoefficient>0.00464432876</NumeratorCoefficient>
              <NumeratorCoefficient>0.0087714137</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00177522499</NumeratorCoefficient>
              <NumeratorCoefficient>-0.0134668684</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00495492307</NumeratorCoefficient>
              <NumeratorCoefficient>0.016204498</NumeratorCoefficient>
              <NumeratorCoefficient>0.0159313327</NumeratorCoefficient>
              <NumeratorCoefficient>-0.0139865074</NumeratorCoefficient>
              <NumeratorCoefficient>-0.0303933004</NumeratorCoefficient>
              <NumeratorCoefficient>0.00301843913</NumeratorCoefficient>
              <NumeratorCoefficient>0.0463590667</NumeratorCoefficient>
              <NumeratorCoefficient>0.0223809362</NumeratorCoefficient>
              <NumeratorCoefficient>-0.0609834889</NumeratorCoefficient>
              <NumeratorCoefficient>-0.0782614665</NumeratorCoefficient>
              <NumeratorCoefficient>0.0712824995</NumeratorCoefficient>
              <NumeratorCoefficient>0.308457048</NumeratorCoefficient>
              <NumeratorCoefficient>0.424977821</NumeratorCoefficient>
            </FIR>
            <Decimation>
              <InputSampleRate>80.0</InputSampleRate>
              <Factor>2</Factor>
              <Offset>0</Offset>
              <Delay>0.3875</Delay>
              <Correction>0.3875</Correction>
            </Decimation>
            <StageGain>
              <Value>1.0</Value>
              <Frequency>0.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
      <Channel code="BHZ" startDate="2020-06-01T00:00:00Z" locationCode="00">
        <Comment>
          <Value>Recalibrated: the gain is 2% below nominal</Value>
        </Comment>
        <Latitude>51.36</Latitude>
        <Longitude>-1.19</Longitude>
        <Elevation>100.0</Elevation>
        <Depth>0.0</Depth>
        <Azimuth>0.0</Azimuth>
        <Dip>-90.0</Dip>
        <Type>CONTINUOUS</Type>
        <Type>GEOPHYSICAL</Type>
        <SampleRate>40.0</SampleRate>
        <Sensor>
          <Description>Guralp CMG-3T, 120 s to 50 Hz</Description>
        </Sensor>
        <Response>
          <InstrumentSensitivity>
            <Value>587944645.0</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>m/s</Name>
              <Description>Velocity in Meters Per Second</Description>
            </InputUnits>
            <OutputUnits>
              <Name>count</Name>
              <Description>Digital Counts</Description>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros>
              <InputUnits>
                <Name>m/s</Name>
                <Description>Velocity in Meters Per Second</Description>
              </InputUnits>
              <OutputUnits>
                <Name>V</Name>
                <Description>Volts</Description>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>571574818.0</NormalizationFactor>
              <NormalizationFrequency>1.0</NormalizationFrequency>
              <Zero number="0">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="1">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.037008</Real>
                <Imaginary>0.037008</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-0.037008</Real>
                <Imaginary>-0.037008</Imaginary>
              </Pole>
              <Pole number="2">
                <Real>-502.65</Real>
                <Imaginary>0.0</Imaginary>
              </Pole>
              <Pole number="3">
                <Real>-1005.3</Real>
                <Imaginary>0.0</Imaginary>
              </Pole>
              <Pole number="4">
                <Real>-1131.0</Real>
                <Imaginary>0.0</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>1470.0</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
          <Stage number="2">
            <Coefficients>
              <InputUnits>
                <Name>V</Name>
                <Description>Volts</Description>
              </InputUnits>
              <OutputUnits>
                <Name>count</Name>
                <Description>Digital Counts</Description>
              </OutputUnits>
              <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
            </Coefficients>
            <Decimation>
              <InputSampleRate>80.0</InputSampleRate>
              <Factor>1</Factor>
              <Offset>0</Offset>
              <Delay>0.0</Delay>
              <Correction>0.0</Correction>
            </Decimation>
            <StageGain>
              <Value>400000.0</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
          <Stage number="3">
            <FIR name="FIR63">
              <InputUnits>
                <Name>count</Name>
                <Description>Digital Counts</Description>
              </InputUnits>
              <OutputUnits>
                <Name>count</Name>
                <Description>Digital Counts</Description>
              </OutputUnits>
              <Symmetry>ODD</Symmetry>
              <NumeratorCoefficient>-3.18206459e-05</NumeratorCoefficient>
              <NumeratorCoefficient>8.6436705e-05</NumeratorCoefficient>
              <NumeratorCoefficient>0.000178965337</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00010203842</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00048879939</NumeratorCoefficient>
              <NumeratorCoefficient>-0.000109223969</NumeratorCoefficient>
              <NumeratorCoefficient>0.000889480729</NumeratorCoefficient>
              <NumeratorCoefficient>0.000760462262</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00110536657</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00195960197</NumeratorCoefficient>
              <NumeratorCoefficient>0.000653350969</NumeratorCoefficient>
              <NumeratorCoefficient>0.00351470427</NumeratorCoefficient>
              <NumeratorCoefficient>0.00101860157</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00477831863</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00424352592</NumeratorCoefficient>
              <NumeratorCoefficient>0.00464432876</NumeratorCoefficient>
              <NumeratorCoefficient>0.0087714137</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00177522499</NumeratorCoefficient>
              <NumeratorCoefficient>-0.0134668684</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00495492307</NumeratorCoefficient>
              <NumeratorCoefficient>0.016204498</NumeratorCoefficient>
              <NumeratorCoefficient>0.0159313327</NumeratorCoefficient>
              <NumeratorCoefficient>-0.0139865074</NumeratorCoefficient>
              <NumeratorCoefficient>-0.0303933004</NumeratorCoefficient>
              <NumeratorCoefficient>0.00301843913</NumeratorCoefficient>
              <NumeratorCoefficient>0.0463590667</NumeratorCoefficient>
              <NumeratorCoefficient>0.0223809362</NumeratorCoefficient>
              <NumeratorCoefficient>-0.0609834889</NumeratorCoefficient>
              <NumeratorCoefficient>-0.0782614665</NumeratorCoefficient>
              <NumeratorCoefficient>0.0712824995</NumeratorCoefficient>
              <NumeratorCoefficient>0.308457048</NumeratorCoefficient>
              <NumeratorCoefficient>0.424977821</NumeratorCoefficient>
            </FIR>
            <Decimation>
              <InputSampleRate>80.0</InputSampleRate>
              <Factor>2</Factor>
              <Offset>0</Offset>
              <Delay>0.3875</Delay>
              <Correction>0.3875</Correction>
            </Decimation>
            <StageGain>
              <Value>1.0</Value>
              <Frequency>0.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
    </Station>
    <Station code="BRAVO" startDate="2018-03-01T00:00:00Z">
      <Latitude>55.33</Latitude>
      <Longitude>-3.16</Longitude>
      <Elevation>300.0</Elevation>
      <Site>
        <Name>Bravo hill</Name>
      </Site>
      <Channel code="BDF" startDate="2018-03-01T00:00:00Z" locationCode="">
        <Latitude>55.33</Latitude>
        <Longitude>-3.16</Longitude>
        <Elevation>300.0</Elevation>
        <Depth>0.0</Depth>
        <Azimuth>0.0</Azimuth>
        <Dip>0.0</Dip>
        <Type>CONTINUOUS</Type>
        <Type>GEOPHYSICAL</Type>
        <SampleRate>20.0</SampleRate>
        <Sensor>
          <Description>Martec MB2005 microbarometer, 0.01 to 27 Hz</Description>
        </Sensor>
        <Response>
          <InstrumentSensitivity>
            <Value>7999.7018</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>Pa</Name>
              <Description>Pressure in Pascals</Description>
            </InputUnits>
            <OutputUnits>
              <Name>count</Name>
              <Description>Digital Counts</Description>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros>
              <InputUnits>
                <Name>Pa</Name>
                <Description>Pressure in Pascals</Description>
              </InputUnits>
              <OutputUnits>
                <Name>V</Name>
                <Description>Volts</Description>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>28781.3096</NormalizationFactor>
              <NormalizationFrequency>1.0</NormalizationFrequency>
              <Zero number="0">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-0.0628319</Real>
                <Imaginary>0.0</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-119.958</Real>
                <Imaginary>119.958</Imaginary>
              </Pole>
              <Pole number="2">
                <Real>-119.958</Real>
                <Imaginary>-119.958</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>0.02</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
          <Stage number="2">
            <Coefficients>
              <InputUnits>
                <Name>V</Name>
                <Description>Volts</Description>
              </InputUnits>
              <OutputUnits>
                <Name>count</Name>
                <Description>Digital Counts</Description>
              </OutputUnits>
              <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
            </Coefficients>
            <Decimation>
              <InputSampleRate>40.0</InputSampleRate>
              <Factor>1</Factor>
              <Offset>0</Offset>
              <Delay>0.0</Delay>
              <Correction>0.0</Correction>
            </Decimation>
            <StageGain>
              <Value>400000.0</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
          <Stage number="3">
            <FIR name="FIR63">
              <InputUnits>
                <Name>count</Name>
                <Description>Digital Counts</Description>
              </InputUnits>
              <OutputUnits>
                <Name>count</Name>
                <Description>Digital Counts</Description>
              </OutputUnits>
              <Symmetry>ODD</Symmetry>
              <NumeratorCoefficient>-3.18206459e-05</NumeratorCoefficient>
              <NumeratorCoefficient>8.6436705e-05</NumeratorCoefficient>
              <NumeratorCoefficient>0.000178965337</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00010203842</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00048879939</NumeratorCoefficient>
              <NumeratorCoefficient>-0.000109223969</NumeratorCoefficient>
              <NumeratorCoefficient>0.000889480729</NumeratorCoefficient>
              <NumeratorCoefficient>0.000760462262</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00110536657</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00195960197</NumeratorCoefficient>
              <NumeratorCoefficient>0.000653350969</NumeratorCoefficient>
              <NumeratorCoefficient>0.00351470427</NumeratorCoefficient>
              <NumeratorCoefficient>0.00101860157</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00477831863</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00424352592</NumeratorCoefficient>
              <NumeratorCoefficient>0.00464432876</NumeratorCoefficient>
              <NumeratorCoefficient>0.0087714137</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00177522499</NumeratorCoefficient>
              <NumeratorCoefficient>-0.0134668684</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00495492307</NumeratorCoefficient>
              <NumeratorCoefficient>0.016204498</NumeratorCoefficient>
              <NumeratorCoefficient>0.0159313327</NumeratorCoefficient>
              <NumeratorCoefficient>-0.0139865074</NumeratorCoefficient>
              <NumeratorCoefficient>-0.0303933004</NumeratorCoefficient>
              <NumeratorCoefficient>0.00301843913</NumeratorCoefficient>
              <NumeratorCoefficient>0.0463590667</NumeratorCoefficient>
              <NumeratorCoefficient>0.0223809362</NumeratorCoefficient>
              <NumeratorCoefficient>-0.0609834889</NumeratorCoefficient>
              <NumeratorCoefficient>-0.0782614665</NumeratorCoefficient>
              <NumeratorCoefficient>0.0712824995</NumeratorCoefficient>
              <NumeratorCoefficient>0.308457048</NumeratorCoefficient>
              <NumeratorCoefficient>0.424977821</NumeratorCoefficient>
            </FIR>
            <Decimation>
              <InputSampleRate>40.0</InputSampleRate>
              <Factor>2</Factor>
              <Offset>0</Offset>
              <Delay>0.775</Delay>
              <Correction>0.775</Correction>
            </Decimation>
            <StageGain>
              <Value>1.0</Value>
              <Frequency>0.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
      <Channel code="SHZ" startDate="2018-03-01T00:00:00Z" locationCode="">
        <Latitude>55.33</Latitude>
        <Longitude>-3.16</Longitude>
        <Elevation>300.0</Elevation>
        <Depth>0.0</Depth>
        <Azimuth>0.0</Azimuth>
        <Dip>-90.0</Dip>
        <Type>CONTINUOUS</Type>
        <Type>GEOPHYSICAL</Type>
        <SampleRate>50.0</SampleRate>
        <Sensor>
          <Description>Geotech S-13, 1 Hz</Description>
        </Sensor>
        <Response>
          <InstrumentSensitivity>
            <Value>177906861.0</Value>
            <Frequency>1.0</Frequency>
            <InputUnits>
              <Name>m/s</Name>
              <Description>Velocity in Meters Per Second</Description>
            </InputUnits>
            <OutputUnits>
              <Name>count</Name>
              <Description>Digital Counts</Description>
            </OutputUnits>
          </InstrumentSensitivity>
          <Stage number="1">
            <PolesZeros>
              <InputUnits>
                <Name>m/s</Name>
                <Description>Velocity in Meters Per Second</Description>
              </InputUnits>
              <OutputUnits>
                <Name>V</Name>
                <Description>Volts</Description>
              </OutputUnits>
              <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
              <NormalizationFactor>1.41425083</NormalizationFactor>
              <NormalizationFrequency>1.0</NormalizationFrequency>
              <Zero number="0">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Zero number="1">
                <Real>0.0</Real>
                <Imaginary>0.0</Imaginary>
              </Zero>
              <Pole number="0">
                <Real>-4.443</Real>
                <Imaginary>4.443</Imaginary>
              </Pole>
              <Pole number="1">
                <Real>-4.443</Real>
                <Imaginary>-4.443</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain>
              <Value>444.8</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
          <Stage number="2">
            <Coefficients>
              <InputUnits>
                <Name>V</Name>
                <Description>Volts</Description>
              </InputUnits>
              <OutputUnits>
                <Name>count</Name>
                <Description>Digital Counts</Description>
              </OutputUnits>
              <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
            </Coefficients>
            <Decimation>
              <InputSampleRate>100.0</InputSampleRate>
              <Factor>1</Factor>
              <Offset>0</Offset>
              <Delay>0.0</Delay>
              <Correction>0.0</Correction>
            </Decimation>
            <StageGain>
              <Value>400000.0</Value>
              <Frequency>1.0</Frequency>
            </StageGain>
          </Stage>
          <Stage number="3">
            <FIR name="FIR63">
              <InputUnits>
                <Name>count</Name>
                <Description>Digital Counts</Description>
              </InputUnits>
              <OutputUnits>
                <Name>count</Name>
                <Description>Digital Counts</Description>
              </OutputUnits>
              <Symmetry>ODD</Symmetry>
              <NumeratorCoefficient>-3.18206459e-05</NumeratorCoefficient>
              <NumeratorCoefficient>8.6436705e-05</NumeratorCoefficient>
              <NumeratorCoefficient>0.000178965337</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00010203842</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00048879939</NumeratorCoefficient>
              <NumeratorCoefficient>-0.000109223969</NumeratorCoefficient>
              <NumeratorCoefficient>0.000889480729</NumeratorCoefficient>
              <NumeratorCoefficient>0.000760462262</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00110536657</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00195960197</NumeratorCoefficient>
              <NumeratorCoefficient>0.000653350969</NumeratorCoefficient>
              <NumeratorCoefficient>0.00351470427</NumeratorCoefficient>
              <NumeratorCoefficient>0.00101860157</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00477831863</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00424352592</NumeratorCoefficient>
              <NumeratorCoefficient>0.00464432876</NumeratorCoefficient>
              <NumeratorCoefficient>0.0087714137</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00177522499</NumeratorCoefficient>
              <NumeratorCoefficient>-0.0134668684</NumeratorCoefficient>
              <NumeratorCoefficient>-0.00495492307</NumeratorCoefficient>
              <NumeratorCoefficient>0.016204498</NumeratorCoefficient>
              <NumeratorCoefficient>0.0159313327</NumeratorCoefficient>
              <NumeratorCoefficient>-0.0139865074</NumeratorCoefficient>
              <NumeratorCoefficient>-0.0303933004</NumeratorCoefficient>
              <NumeratorCoefficient>0.00301843913</NumeratorCoefficient>
              <NumeratorCoefficient>0.0463590667</NumeratorCoefficient>
              <NumeratorCoefficient>0.0223809362</NumeratorCoefficient>
              <NumeratorCoefficient>-0.0609834889</NumeratorCoefficient>
              <NumeratorCoefficient>-0.0782614665</NumeratorCoefficient>
              <NumeratorCoefficient>0.0712824995</NumeratorCoefficient>
              <NumeratorCoefficient>0.308457048</NumeratorCoefficient>
              <NumeratorCoefficient>0.424977821</NumeratorCoefficient>
            </FIR>
            <Decimation>
              <InputSampleRate>100.0</InputSampleRate>
              <Factor>2</Factor>
              <Offset>0</Offset>
              <Delay>0.31</Delay>
              <Correction>0.31</Correction>
            </Decimation>
            <StageGain>
              <Value>1.0</Value>
              <Frequency>0.0</Frequency>
            </StageGain>
          </Stage>
        </Response>
      </Channel>
    </Station>
  </Network>
</FDSNStationXML>
