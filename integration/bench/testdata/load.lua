-- A script for wrk. Its arguments are the status that every answer must have,
-- and then a path and a header for each request, which it sends in turn.
--
-- wrk runs for whole seconds, within which a shared machine's speed drifts. So
-- the script keeps its own time, and interrupts wrk after a short turn.
local ffi = require("ffi")
ffi.cdef([[
typedef struct { long sec, nsec; } timespec;
int clock_gettime(int clock, timespec *t);
int getpid(void);
int kill(int pid, int signal);
]])
local CLOCK_MONOTONIC, SIGINT = 1, 2
-- The first answers wait for new connections, and are checked but not timed.
local WARM_UP, TIMED = 0.05, 0.15

local clock = ffi.new("timespec")
local function now()
  ffi.C.clock_gettime(CLOCK_MONOTONIC, clock)
  return tonumber(clock.sec) + tonumber(clock.nsec) / 1e9
end

local thread, requests, sent, wanted = nil, {}, 0, 0
local first, from
right, timed, seconds = 0, 0, 0

function setup(t) thread = t end

function init(args)
  wanted = tonumber(args[1])
  for i = 2, #args, 2 do
    local name, value = args[i + 1]:match("^(.-): (.*)$")
    table.insert(requests, wrk.format("GET", args[i], { [name] = value }))
  end
  -- A turn may be too short for every request, so each starts elsewhere.
  sent = math.floor(now() * 1e6)
end

function request()
  sent = sent + 1
  return requests[sent % #requests + 1]
end

function response(status)
  if status == wanted then right = right + 1 end
  local at = now()
  first = first or at
  if not from then
    if at - first >= WARM_UP then from = at end
  elseif seconds < TIMED then
    timed, seconds = timed + 1, at - from
    if seconds >= TIMED then
      wrk.thread:stop()
      ffi.C.kill(ffi.C.getpid(), SIGINT)
    end
  end
end

function done(summary)
  local e = summary.errors
  print(string.format("RESULT %d %d %d %d %d %f", summary.requests, thread:get("right"), e.connect + e.read + e.write,
    summary.bytes, thread:get("timed"), thread:get("seconds")))
end
