# Geotech GS-13 (1 Hz, damping 0.707) from its nominal figures, and a made-up anti-alias filter.
# channel: XX.IDC..SHZ
# start: 2020-01-01T00:00:00Z
# end: open
# sample rate: 40 Hz
# units: m
# calib: 0.25 nm/count
# calper: 1 s
theoretical   1 instrument   paz    nominal
2.250850e-01
       2
-4.443  4.443 0 0
-4.443 -4.443 0 0
       3
 0 0 0 0
 0 0 0 0
 0 0 0 0
theoretical   2 digitizer    fir    Kaiser window
80
      21
 0.00281650 0
 0.00093857 0
-0.01020988 0
-0.00794397 0
 0.02182598 0
 0.02851528 0
-0.03513835 0
-0.08069020 0
 0.04587357 0
 0.30900593 0
 0.45001315 0
 0.30900593 0
 0.04587357 0
-0.08069020 0
-0.03513835 0
 0.02851528 0
 0.02182598 0
-0.00794397 0
-0.01020988 0
 0.00093857 0
 0.00281650 0
       0
