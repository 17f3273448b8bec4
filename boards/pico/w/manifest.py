# Pico W and Pico 2 W: their own manifest adds networking.
include("$(BOARD_DIR)/manifest.py")
include("../manifest.py")
