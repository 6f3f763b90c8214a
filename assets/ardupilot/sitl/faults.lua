-- Faults of a SITL drone's sensors. Each strikes once, when it has sprayed for a while. Not for a real drone.
--
-- The launcher puts these in front: AFTER_MS, and FAULTS, of which each has a parameter's `name`, the `value` that it
-- takes, and for how many `ms`.

local PUMP, OFF_US = 22, 1010
local PERIOD_MS = 100

local sprayed_ms = 0

local function update()
  if sprayed_ms > AFTER_MS or (SRV_Channels:get_output_pwm(PUMP) or 0) > OFF_US then
    sprayed_ms = sprayed_ms + PERIOD_MS
  end
  for _, fault in ipairs(FAULTS) do
    local strikes = sprayed_ms > AFTER_MS and sprayed_ms < AFTER_MS + fault.ms
    if strikes and not fault.before then
      fault.before = param:get(fault.name)
      param:set(fault.name, fault.value)
    elseif fault.before and not strikes then
      param:set(fault.name, fault.before)
      fault.before = nil
    end
  end
  return update, PERIOD_MS
end

return update()
