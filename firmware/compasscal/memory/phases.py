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
    "|records: linalg.matrix fitting.{samples,iron,workspace,records}"
    "|bytecode: compat fitting.{kernels_sums,kernels}"
    "|kernels: +bytecode fitting.{samples,loops}"
    "|machine_code: fitting.{samples,loops,kernels_viper}"
    "|self_test: fitting.self_test"
    "|collect: +records fitting.samples.{directions,collector} fitting.pipeline"
    "|options: +records fitting.options",
    "|sums: +records +kernels fitting.sums"
    "|estimator: linalg.{matrix,cholesky} fitting.estimator"
    "|readings: +estimator fitting.samples fitting.samples.picking fitting.models.readings"
    "|shift: +readings fitting.models.shift"
    "|start: +sums fitting.samples.directions fitting.start.{cloud,search}"
    "|ellipsoid: +start linalg.{cholesky,eigen} fitting.start.ellipsoid"
    "|ring: +start linalg.{cholesky,kaiser,ellipse,eigen} fitting.start.{plane,ring}"
    "|refusals: +ellipsoid fitting.start.{plane,refusals}"
    "|surface: +sums +estimator fitting.models.strength fitting.surface"
    "|flat: linalg.{matrix,rotation,eigen} levelling fitting.flat"
    "|refine: linalg.{cholesky,matrix,refine}"
    "|vertical: +flat fitting.vertical",
    "|orientation: +records linalg.rotation fitting.start.mapping fitting.orientation"
    "|aligning: +records +readings linalg.rotation fitting.models.aligning"
    "|align: +orientation +aligning linalg.twist fitting.models.dip fitting.alignment"
    "|legs: fitting.samples fitting.samples.{picking,legs}"
    "|cutter: +legs compat linalg.matrix filter.strapdown fitting.samples.cutter"
    "|turns: +aligning +legs fitting.models.turning"
    "|gyro: +turns +shift fitting.samples.directions fitting.start.mapping fitting.gyro"
    "|gyro_axes: +turns +orientation fitting.gyro_axes"
    "|circles: +legs linalg.{matrix,cholesky,regression,rotation} levelling fitting.circles",
    "|bound: +records +estimator fitting.bound"
    "|driver: +records fitting.samples.picking fitting.checks.driver"
    "|checks: +bound +driver fitting.checks.checklist"
    "|levelness: +sums fitting.samples.picking fitting.checks.turn"
    "|strays: +records +shift fitting.start.sphere fitting.checks.strays"
    "|steadiness: +bound +sums fitting.checks.steadiness"
    "|logged_gyro: +cutter fitting.{rows,logged_gyro}"
    "|logged_influences: +bound +readings linalg.{regression,eigen}"
    " fitting.models.influence fitting.influences.{common,evidence,table,moving}"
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
    "|session: +collect clock linalg.cholesky fitting.samples.picking fitting.start.sphere"
    " routines.{progress,guide,session}"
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
    "|compensate: +influences +saving +estimator linalg.regression compass.matching"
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
