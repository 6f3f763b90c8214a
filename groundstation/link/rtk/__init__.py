"""RTK corrections: from a base station or a caster, as RTCM 3 frames, to the drones."""
