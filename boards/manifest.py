# Shared by each board's manifest: the port's own modules, which mount the filesystem, and compasscal.
include("$(PORT_DIR)/boards/manifest.py")
package("compasscal", base_path="../firmware")
