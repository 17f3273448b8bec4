include("../manifest.py")
module("wiring.py")
