"""The guided routines: they join sensors, fitting and storage, and talk to the user."""
