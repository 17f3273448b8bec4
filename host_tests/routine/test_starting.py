"""A routine says that it has started before its code is compiled, which takes seconds."""

import pytest

from compasscal_tools.emulator import EmulatedPico

pytestmark = pytest.mark.pico

ROUTINES = {
    "calibrate": "calibrator",
    "calibrate_accel": "poses",
    "calibrate_at": "calibrate_at",
    "check": "check",
    "compensate": "compensate",
    "diagnose": "diagnosis",
    "swing": "swing",
}


@pytest.mark.smoke
def test_the_line_comes_before_the_routines_module_is_read_and_progress_silences_it():
    marker = "print('loading'); raise KeyboardInterrupt"
    files = {f"/lib/compasscal/routines/{module}.py": marker for module in ROUTINES.values()}
    with EmulatedPico(install="py", files=files) as pico:
        pico.run("import compasscal")

        def printed(call):
            return pico.run(f"try: compasscal.{call}\nexcept KeyboardInterrupt: pass").splitlines()

        for name in ROUTINES:
            assert printed(f"{name}()") == ["Starting. This takes a few seconds...", "loading"]
        for name in "calibrate", "calibrate_accel", "compensate":
            assert printed(f"{name}(progress=print)") == ["loading"]
