# A laboratory of 10 by 6.5 m with two rooms, as a Nav2 map. The tutorial uses it.
image: lab.png
mode: trinary
resolution: 0.05
origin: [-0.5, -0.5, 0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
