"""What is loaded together. Each phase lists its modules leaves first, so that no import is nested in another.

`+name` stands for all of another phase, and `a.{b,c}` for `a.b a.c`. A phase with the name of a public
function or class ends with the module that defines it. A test holds this table to the imports.
"""

# Text, since it is in RAM during a fit: a dict takes twice as much.
TABLE = (
    # Files.
    "|storage: storage.{record,files}|saving: +storage migration saving",
    # Sensors. A chip that is not here needs only what sensors/__init__.py imports.
    "|opening: clock compat sensors sensors.opening"
    "|reopen: +opening sensors.{failures,connection}"
    "|search: +reopen sensors.{boards,chips,probes,detection,search}"
    "|bus_report: +search sensors.report"
    "|gyro_search: +opening sensors.{failures,gyro_search}"
    "|foreign: +opening sensors.foreign"
    "|recovery: +opening sensors.{failures,recovery}"
    "|sensors.ak09918: +opening sensors.{ak09916,ak09918}"
    "|sensors.lsm303agr: +opening sensors.{lis2dh,lsm303agr}"
    "|sensors.lsm303dlhc: +opening sensors.{hmc5883l,lsm303dlhc}"
    "|sensors.mpu9150: +opening sensors.{ak8975,mpu9150}"
    "|sensors.qmc6310: +opening sensors.{qmc5883p,qmc6310}",
    # The fit.
    "|mounting: linalg.euler mounting"
    "|records: linalg.matrix fitting.{samples,records}"
    "|bytecode: compat fitting.{kernels_sums,kernels}"
    "|kernels: +bytecode fitting.{samples,loops}"
    "|machine_code: fitting.{samples,loops,kernels_viper}"
    "|self_test: fitting.self_test"
    "|collect: +records fitting.samples.{directions,collector} fitting.pipeline"
    "|options: +records fitting.options"
    "|bound: +records linalg.cholesky fitting.bearings fitting.surface.bound"
    "|surface: +records +kernels fitting.samples.directions fitting.surface.{cloud,candidates}"
    "|ellipsoid: +surface linalg.{cholesky,eigen}"
    " fitting.surface.{quadric,stretches,uncertainty,ellipsoid}"
    "|model: +surface +bound linalg.eigen fitting.surface.{quadric,model}"
    "|ring: +surface linalg.{cholesky,kaiser,ellipse,eigen} fitting.surface.{conic,stretches,ring}"
    "|flat: +surface linalg.{cholesky,rotation,eigen} levelling fitting.surface.{conic,uncertainty,flat}"
    "|plane: +surface linalg.eigen fitting.surface.plane"
    "|refusals: +plane fitting.surface.refusals"
    "|refine: linalg.{cholesky,matrix,refine}"
    "|align: +records linalg.{rotation,eigen,cholesky,twist} fitting.samples.picking"
    " fitting.{dip,mapping,orientation,twist,alignment}"
    "|vertical: linalg.{matrix,eigen,rotation} fitting.surface.conic fitting.vertical"
    "|checks: +records fitting.samples.picking fitting.evidence.faults fitting.bearings"
    " fitting.evidence.points fitting.checks"
    "|levelness: +checks fitting.evidence.turn"
    "|ending: +checks linalg.cholesky fitting.evidence.ending"
    "|change: +checks linalg.cholesky fitting.evidence.change"
    "|legs: linalg.matrix quaternion fitting.samples fitting.gyro.legs"
    "|consultation: +records fitting.gyro.consultation"
    "|gyro: +bound +legs linalg.{rotation,eigen,inverse} fitting.{mapping,orientation}"
    " fitting.samples.{picking,directions}"
    " fitting.gyro.{model,axes,solver,agreement,gravity,shift,iron,opinion}"
    "|circles: +legs linalg.{cholesky,regression,rotation,eigen,inverse} levelling fitting.records"
    " fitting.gyro.{model,circles}"
    "|logged_gyro: +consultation +legs fitting.rows fitting.gyro.logged"
    "|logged_influences: +records linalg.{cholesky,regression,eigen,inverse} fitting.bearings"
    " fitting.samples.picking fitting.influences.{common,joint,evidence,table,moving}"
    "|fit: +collect +kernels +options fitting.samples.picking fitting.{rows,two_axes,logs} memory.budget"
    " routines.fit",
    # The compass.
    "|Compass: clock compat sensors compass.{correction,room,disturbance,heading}"
    "|compass_setup: +Compass +opening +storage compass.{matching,setup}"
    "|gyro_setup: +compass_setup compass.gyro_setup"
    "|influences: +opening sensors.thermometer compass.influences"
    "|tilt: +Compass compass.{shaking,tilt}"
    "|estimate: +Compass linalg.matrix filter.{strapdown,kalman,model,calm,magnetic,doubt,filter}"
    " compass.frames"
    "|filter: +estimate sensors.rates compass.fused"
    "|travel: +estimate filter.travel"
    "|following: +estimate filter.lap compass.{saver,adoption,shift,following}"
    "|newcomer: +following linalg.rotation levelling compass.newcomer"
    "|Tracker: +collect +kernels clock memory.budget compass.{saver,adoption,tracker}"
    "|unaided: +estimate sensors.rates filter.lap compass.{shift,unaided}"
    "|observe: linalg.{matrix,cholesky,regression,inverse,least_squares,rotation} clock"
    " fitting.{deviation,courses} compass.{saver,learner}",
    # The routines.
    "|calibrate: +records clock routines.calibrator"
    "|Calibrator: +calibrate"
    "|setup: +opening +storage +options migration routines.setup"
    "|inherited: +influences linalg.matrix fitting.influences.common routines.inherited"
    "|session: +collect clock routines.{progress,guide,session}"
    "|preparation: +session +opening memory.budget routines.preparation"
    "|turning: +legs clock sensors.rates routines.turning"
    "|conclusion: +records memory.budget routines.conclusion"
    "|calibrate_accel: +opening +saving"
    " linalg.{matrix,eigen,elementwise,ellipsoid,inverse,least_squares,cholesky,refine,rotation}"
    " compass.matching fitting.accelerometer fitting.samples.{stillness,directions}"
    " routines.{progress,poses}"
    "|calibrate_at: +setup +saving linalg.{inverse,rotation} levelling compass.matching"
    " fitting.one_heading fitting.samples.stillness routines.calibrate_at"
    "|check: +influences +saving linalg.{matrix,inverse,least_squares,rotation,euler} fitting.deviation"
    " fitting.facing.{quarters,handedness,squaring,finding} compass.matching fitting.samples.stillness"
    " routines.{check_dialogue,check_report,holding,check}"
    "|compensate: +influences +saving linalg.{matrix,cholesky,regression} compass.matching"
    " fitting.influences.{common,standing,effect,trace} fitting.samples.directions"
    " routines.{progress,compensate}"
    "|swing: +Compass +saving linalg.{inverse,matrix,least_squares,rotation,euler} fitting.deviation"
    " fitting.samples.stillness mounting routines.swing"
    "|diagnose: +search compass.matching sensors.report verdict memory.budget"
    " routines.{board_report,diagnosis}"
    "|motioncal: +opening routines.recording",
)
# The objects that these make live on, and with them their code. To drop it would only load it twice.
LASTING = (
    "Calibrator session turning machine_code Compass tilt filter travel following newcomer influences"
    " Tracker unaided observe"
)


def modules_of(phase: str, without: str = "") -> "list[str]":
    """Leaves first, `without` one shared phase. A module that the table does not name is a phase itself."""
    names = []
    for word in _row(phase).split():
        if word[0] == "+":
            names += [] if word == without else modules_of(word[1:], without)
        else:
            package, _, modules = word.rstrip("}").rpartition("{")
            names += [package + module for module in modules.split(",")]
    return names


def _row(phase: str) -> str:
    for part in TABLE:
        start = part.find("|" + phase + ":")
        if start >= 0:
            end = part.find("|", start + 1)
            return part[start + len(phase) + 2 : end if end > 0 else len(part)]
    return "+opening " + phase if phase.startswith("sensors.") else phase
