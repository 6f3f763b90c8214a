"""Flying a job: dispatch, separation, resuming and reallocation. All of it lives on the station's event loop."""
