-- Stops the pump when the mission stops, and tells the station where that was.
--
-- ArduCopter leaves the pump running when a mission is interrupted: all the way home, and on into the
-- next flight. This script runs on board, so it works with no radio link.
--
-- `groundstation preflight --fix` installs it. Or copy it to APM/scripts on the autopilot's SD card, set
-- SCR_ENABLE to 1 and reboot. With it the drone sprays in AUTO only. The pump can still be tested on the
-- ground, disarmed.
--
-- Until it is next armed it reports SPRAY_WP, the mission item that it was flying to, and SPRAY_M, the
-- metres that were left to that. SPRAY_WP is 0 if the mission was not interrupted.
--
-- While it is armed it reports SPRAY_WHY: 100 x the mode + the reason for which that was entered, so that the
-- station can tell a failsafe from the pilot. Once the pilot has used a switch, the reason stays 1.

local MODE_AUTO, MODE_RTL, MODE_LAND, MODE_BRAKE = 3, 6, 9, 17
local DO_SPRAYER = 216
local PERIOD_MS = 50
local REPORT_EVERY = 40
local BY_MODE_SWITCH, BY_COMMAND, BY_AUX_SWITCH = 1, 2, 53

local was_armed, interrupted = false, false
local item, short_m, turns = 0, 0, 0
local last_mode, last_reason, why = 0, 0, 0

local function tell_why(armed)
  local mode, reason = vehicle:get_mode(), vehicle:get_control_mode_reason()
  if reason == BY_AUX_SWITCH then
    reason = BY_MODE_SWITCH
  end
  local changed = was_armed and (mode ~= last_mode or reason ~= last_reason)
  if changed and why ~= BY_MODE_SWITCH and (mode ~= last_mode or reason == BY_MODE_SWITCH) then
    why = reason
  end
  last_mode, last_reason = mode, reason
  local urgent = (why ~= 0 and why ~= BY_COMMAND) or mode == MODE_RTL or mode == MODE_LAND or mode == MODE_BRAKE
  if armed and (changed or turns % (urgent and REPORT_EVERY // 2 or 5 * REPORT_EVERY) == 0) then
    gcs:send_named_float("SPRAY_WHY", 100 * mode + why)
  end
end

local function update()
  local armed, auto = arming:is_armed(), vehicle:get_mode() == MODE_AUTO
  if armed ~= was_armed or (armed and not auto) then
    gcs:run_command_int(DO_SPRAYER, { p1 = 0 })
  end
  if armed and not was_armed then
    item, why = 0, 0
  end
  if armed and auto then
    item, short_m = mission:get_current_nav_index(), vehicle:get_wp_distance_m() or 0
  end
  if armed then
    interrupted = not auto and item > 0
  end
  tell_why(armed)
  was_armed, turns = armed, (turns + 1) % (5 * REPORT_EVERY)
  if turns % REPORT_EVERY == 0 then
    if interrupted then
      gcs:send_named_float("SPRAY_M", short_m)
    end
    gcs:send_named_float("SPRAY_WP", interrupted and item or 0)
  end
  return update, PERIOD_MS
end

gcs:send_text(6, "Spray cut-off running")
return update()
