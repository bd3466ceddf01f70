# What make stored with the second release, whose build also calls itself 0.1.0. The first set covers the older samplers.
few="--chains 4 --tries 4"
laws="laws.cs --data laws.csv"

store_run costly banana.cs --model-cost costly --warmup-evaluations 2000 $few
store_run hmc banana.cs --sampler hmc --chains 4
store_run sobol mixture --set D=2 --sets sobol --chains 4 --tries 8
store_run kinds kinds.cs $few
store_run laws-auto $laws $few
store_run laws-hmc $laws --sampler hmc --chains 4
store_run laws-mala $laws --sampler mala --chains 4

store_stopped warm-ups/mixture "json_array_length(json, '$.Journal') > 1" banana.cs $few
store_stopped warm-ups/surrogate "json_extract(json, '$.Search.Latest') is not null" \
  banana.cs --model-cost costly --warmup-evaluations 2000 $few
# A stop discards the orbits in flight, so a step must be long enough for whole ones.
creeping_step=4s store_stopped warm-ups/orbits "json_extract(json, '$.Orbits.Phase') = 'Shaping'" \
  banana.cs --sampler hmc --chains 4

store_function

head -n 17 line.csv > early.csv
actormcmc run line.cs --data early.csv $few --seed 1 --iterations $stored_iterations --out first > /dev/null
store_reweighting --model line.cs --data line.csv

sed 's/Bend = 0.3;/Bend = 0.35;/' banana.cs > bent.cs
actormcmc run banana.cs $few --seed 1 --iterations $stored_iterations --out first > /dev/null
store_stopped_reweighting --model bent.cs

store_moved line.cs --data line.csv $few
store_cluster_comparison mixture --sampler imtm,mh --chains 4
