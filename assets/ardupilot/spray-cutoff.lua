-- Stops the pump when the mission stops.
--
-- ArduCopter leaves the pump running when a mission is interrupted: all the way home, and on into the
-- next flight. This script runs on board, so it works with no radio link.
--
-- Copy it to APM/scripts on the autopilot's SD card, set SCR_ENABLE to 1 and reboot. With it the drone
-- sprays in AUTO only. The pump can still be tested on the ground, disarmed.

local MODE_AUTO = 3
local DO_SPRAYER = 216
local PERIOD_MS = 50

local was_armed = false

local function update()
  local armed = arming:is_armed()
  if armed ~= was_armed or (armed and vehicle:get_mode() ~= MODE_AUTO) then
    gcs:run_command_int(DO_SPRAYER, { p1 = 0 })
  end
  was_armed = armed
  return update, PERIOD_MS
end

gcs:send_text(6, "Spray cut-off running")
return update()
