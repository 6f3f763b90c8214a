"""Print each drone's mission as MAVSDK reads it. It runs apart, so that its threads end with it."""

import json
import sys
import time

from mavsdk import ComponentType, Configuration, Mavsdk
from mavsdk.plugins.mission_raw import MissionRaw

port, count = map(int, sys.argv[1:3])
client = Mavsdk(Configuration.create_with_component_type(ComponentType.GROUND_STATION))
client.add_any_connection(f"udpin://127.0.0.1:{port}")
deadline = time.monotonic() + 30
while len(client.get_systems()) < count and time.monotonic() < deadline:
    time.sleep(0.1)
missions = {
    system.get_system_id(): [(item.command, item.x, item.y, item.z) for item in MissionRaw(system).download_mission()]
    for system in client.get_systems()
}
if "--time" in sys.argv:  # How long it takes to upload the mission on board again, and read it back.
    raw = MissionRaw(client.get_systems()[0])
    items, started = raw.download_mission(), time.monotonic()
    for item in items:
        item.current = int(item.seq == 0)
    raw.upload_mission(items)
    assert len(raw.download_mission()) == len(items)
    missions = {"seconds": time.monotonic() - started}
print("\n" + json.dumps(missions), flush=True)
client.destroy()
