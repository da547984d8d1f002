"""A header and a row of FDSN text."""

HEADER = (
    "#Network|Station|Location|Channel|Latitude|Longitude|Elevation|Depth|Azimuth|Dip|"
    "SensorDescription|Scale|ScaleFreq|ScaleUnits|SampleRate|StartTime|EndTime\n"
)
ROW = "XX|ABC||BHZ|55.3|-3.1|300|8|0|-90|Vault|6.0e+08|0.02|M/S|40|2020-01-01T00:00:00|\n"
