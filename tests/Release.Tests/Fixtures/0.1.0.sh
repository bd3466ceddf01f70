# What make stored with the first release.
few="--chains 4 --tries 4"
gaussian="--proposal gaussian:mean=0,sd=2"
walk="--proposal walk:sd=1"
nile="nile --data flow.csv --particles 16"
nile_path="$nile --set sigma_obs=120 --set sigma_level=40"

store_run auto rssi
# So short a warm-up fits badly, and the run then adds local moves.
store_run auto-local-moves wsn --warmup-evaluations 500 $few
store_run auto-filters $nile --warmup-evaluations 3000 $few
store_run shared rssi --sampler imtm --recycling shared $few
store_run gms-group mixture --sampler gms --estimator group $few
store_run block mixture --sampler imtm2 --recycling block --group-size 3 --chains 6 --tries 4
store_run own-strategy mixture --sampler iensemble --recycling rotation.cs $few
store_run running-mean mixture --sampler imtm --variant running-mean:from=20 $gaussian $few
store_run mh rssi --sampler mh --chains 4
store_run mtm rssi --sampler mtm $few
store_run ensemble rssi --sampler ensemble $few
store_run mala banana.cs --sampler mala --chains 4
store_run drm rssi --sampler drm --chains 4 --tries 3
store_run is mixture --sampler is $few
store_run amis mixture --sampler amis --variant adapt:from=5 $gaussian $few
store_run pmmh $nile --sampler pmmh --warmup-evaluations 3000 --chains 4
store_run pmh $nile_path --sampler pmh --chains 4
store_run cpmh $nile_path --sampler cpmh --chains 4
store_run huge-bounds bounds.cs $few
store_run huge-bounds-mala bounds.cs --sampler mala --chains 4
store_run thinned line.cs --data line.csv --thin 3 $few
store_run external program.toml --warmup-evaluations 5000 $few

learning="json_array_length(json, '$.Journal') > 1"
store_stopped warm-ups/csharp "$learning" banana.cs $few
store_stopped warm-ups/external "$learning" program.toml --warmup-evaluations 10000 $few
discarding="json_extract(json, '$.Sampled.Iteration') between 1 and 1999"
store_stopped past-learning/discarding-iterations "$discarding" \
  banana.cs --sampler mh $walk --start "point:at=0" --warmup 2000 --chains 4

store_on_cluster sqlite copy_sqlite
store_on_postgres

store_comparison finished all mixture --sampler imtm,mh --chains 4
store_comparison stopped 3 mixture --sampler imtm,gms --recycling independent,shared $gaussian $few

plane="mixture --set D=2"
sed 's/$/ --seed 1 --iterations 200/' << END | pin given-proposals.jsonl
$plane --sampler auto $gaussian
$plane --sampler imh $gaussian
$plane --sampler imh $gaussian --variant running-mean:from=20
$plane --sampler imtm $gaussian
$plane --sampler imtm $gaussian --variant running-mean:from=20
$plane --sampler imtm $gaussian --recycling shared
$plane --sampler imtm $gaussian --recycling shared --group-size 4 --estimator plain
$plane --sampler imtm $gaussian --recycling block
$plane --sampler imtm $gaussian --recycling rotation.cs
banana.cs --sampler imtm --proposal student:mean=0,sd=2,df=5
$plane --sampler imtm2 $gaussian
$plane --sampler imtm2 $gaussian --variant running-mean:from=20
$plane --sampler imtm2 $gaussian --recycling shared-accept
$plane --sampler gms $gaussian
$plane --sampler gms $gaussian --variant running-mean:from=20
$plane --sampler iensemble $gaussian
$plane --sampler is $gaussian
$plane --sampler amis $gaussian
$plane --sampler amis $gaussian --variant adapt:from=10,ridge=0.1
$plane --sampler mh $walk
$plane --sampler mh --proposal walk:sd=1,drift=0.2 --start uniform:lower=-1,upper=1
$plane --sampler mh $gaussian
$plane --sampler mala --proposal langevin:sd=0.5
banana.cs --sampler mala --proposal langevin:sd=0.5 --start point:at=0;1
$plane --sampler mtm $walk --variant importance
$plane --sampler mtm $walk --variant unit
$plane --sampler mtm $walk --variant obmc
banana.cs --sampler mtm $walk --variant model
banana.cs --sampler mtm --proposal langevin:sd=0.5
$plane --sampler ensemble $walk --variant centre
$plane --sampler ensemble $walk --variant product
$plane --sampler drm $walk --variant narrow --tries 3
$plane --sampler drm $walk --variant midpoint --tries 3
$nile --sampler pmmh --proposal walk:sd=30 --start point:at=120;40
$nile --sampler imtm --proposal gaussian:mean=100,sd=60 $few
$nile --sampler gms --proposal gaussian:mean=100,sd=60 $few
$nile_path --sampler pmh
$nile_path --sampler pmh --resampling multinomial:threshold=1
$nile_path --sampler pmh --resampling systematic:ess=max
$nile_path --sampler var-pmh
$nile_path --sampler cpmh
$nile_path --sampler imtm
$nile_path --sampler imtm2
END

pin default-runs.jsonl << END
mixture --seed 1
wsn --seed 1
rssi --seed 1
nile --data flow.csv --seed 1
END
