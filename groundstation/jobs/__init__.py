"""A day's work. The command line and the window both call this."""

from groundstation.fleet.missions import Upload
from groundstation.fleet.preflight import Finding
from groundstation.jobs.export import export_plan
from groundstation.jobs.folder import Job, create_job, open_job
from groundstation.jobs.station import Station

__all__ = ["Finding", "Job", "Station", "Upload", "create_job", "export_plan", "open_job"]
