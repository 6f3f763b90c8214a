"""Read one drone with DroneKit, beside the station. It needs the extra `dronekit`, and commands nothing.

groundstation forward --base-port 14600
python scripts/dronekit_example.py udpin:127.0.0.1:14601
"""

import sys

from dronekit import connect

if __name__ == "__main__":
    vehicle = connect(
        sys.argv[1], wait_ready=["mode", "parameters", "battery", "location.global_relative_frame"], timeout=60
    )
    try:
        vehicle.commands.download()
        vehicle.commands.wait_ready()
        place = vehicle.location.global_relative_frame
        print(f"{vehicle.mode.name} at {place.lat}, {place.lon} with {vehicle.battery.level}%")
        print(
            f"SPRAY_PUMP_RATE is {vehicle.parameters['SPRAY_PUMP_RATE']}, with {vehicle.commands.count} mission items"
        )
    finally:
        vehicle.close()
