#!/usr/bin/env bash
# Checks and runs a short Tokyo study and a design in the working directory, and then their reports, exports and the study's stability.
# It also reads one map through each of GDAL's two bindings.
#
#   main_jobs.sh PYTHON [LAUNCHER...]
set -euo pipefail
program=("$1" -m physarum_hpc)
launcher=("${@:2}")

"${program[@]}" init tokyo >/dev/null
"${program[@]}" init kanto >/dev/null
"${program[@]}" check tokyo.yaml
"${launcher[@]}" "${program[@]}" tokyo.yaml -o study.h5 --set ensemble.members=2 --set time.end=20 \
    --set 'sweep.demands.flow=[0.005, 0.01]' --set 'sweep.model.noise=[0, 0.001, 0.002]'
"${launcher[@]}" "${program[@]}" design kanto.yaml -o design.h5 --budget 1.5x --separation 8km --effort 0.05
"${program[@]}" report study.h5
"${program[@]}" stability study.h5 --csv stability.csv
"${program[@]}" report design.h5
"${program[@]}" export study.h5 -o study.csv
"${program[@]}" export design.h5 --member 0 -o design.csv
"${program[@]}" export design.h5 --member 0 -o design.geojson
"${program[@]}" export design.h5 --member 0 --links -o links.gpkg
"${program[@]}" score design.h5 links.gpkg

printf 'ncols 1\nnrows 1\nxllcorner 138\nyllcorner 34\ncellsize 4\n2\n' >zone.asc
printf '<kml><Placemark><LineString><coordinates>139.4,36 139.9,36</coordinates></LineString></Placemark></kml>' >line.kml
"${program[@]}" score kanto.yaml line.kml --set network.land=gshhg --set network.water=3 \
    --set 'network.zones=[{file: zone.asc}]' --set network.crs=EPSG:4326
